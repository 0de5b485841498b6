// What coroutines wait for outside the program: the clock, and descriptors.
#include <stdlib.h>

#include "common/clock.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/recovery.h"
#include "runtime/wait.h"

// In nanoseconds. A step stands for so much time where steps are taken one by one.
enum { POLL_INTERVAL = 1000000, STEP_TIME = 100 };

static void place(Scheduler *s, uint32_t index, Sleeper sleeper) {
    s->sleepers[index] = sleeper;
    sleeper.coroutine->sleeper = index + 1;
}

// Moves the gap at that index to where the sleeper belongs.
static void sift(Scheduler *s, uint32_t index, Sleeper sleeper) {
    for (; index && sleeper.deadline < s->sleepers[(index - 1) / 2].deadline;
         index = (index - 1) / 2)
        place(s, index, s->sleepers[(index - 1) / 2]);
    for (uint32_t child; (child = 2 * index + 1) < s->sleeper_count; index = child) {
        child += child + 1 < s->sleeper_count &&
                 s->sleepers[child + 1].deadline < s->sleepers[child].deadline;
        if (s->sleepers[child].deadline >= sleeper.deadline) break;
        place(s, index, s->sleepers[child]);
    }
    place(s, index, sleeper);
}

bool sleeper_add(Scheduler *s, int64_t microseconds) {
    const int64_t longest = INT64_MAX / 4000;
    if (s->sleeper_count == s->sleeper_room) {
        uint32_t room = 2 * s->sleeper_room + 16;
        Sleeper *sleepers = realloc(s->sleepers, room * sizeof *sleepers);
        if (!sleepers) {
            runtime_fault(s->runtime, "out of memory for a coroutine");
            return false;
        }
        s->sleepers = sleepers;
        s->sleeper_room = room;
    }
    int64_t deadline =
        clock_nanoseconds() + 1000 * (microseconds < longest ? microseconds : longest);
    sift(s, s->sleeper_count++, (Sleeper){deadline, s->current});
    return true;
}

void sleeper_remove(Scheduler *s, Coroutine *co) {
    if (!co->sleeper) return;
    Sleeper last = s->sleepers[--s->sleeper_count];
    if (last.coroutine != co) sift(s, co->sleeper - 1, last);
    co->sleeper = 0;
}

void scheduler_wake(Scheduler *s, Coroutine *co) {
    if (co->activity == IS_SLEEPING && co->wakes_at > s->runtime->time_slept)
        s->runtime->time_slept = co->wakes_at;
    sleeper_remove(s, co);
    make_ready(s, co);
}

static void wake_sleepers(Scheduler *s, int64_t now) {
    while (s->sleeper_count && s->sleepers->deadline <= now)
        scheduler_wake(s, s->sleepers->coroutine);
}

static void flush_if_needed(Scheduler *s) {
    if (!s->needs_flush) return;
    s->needs_flush = false;
    s->blocked_count = 0;
    runtime_flush(s->runtime);
    make_fault_final(s->runtime);
}

static bool has_watchers(const Scheduler *s) {
    return s->watchers.first || s->events.waiters.first;
}

// Polls all the descriptors that coroutines and flushes wait for, and wakes those that are ready.
// The first watch stands for all that epoll watches.
static void watch(Scheduler *s, int64_t microseconds) {
    size_t count = 1 + s->blocked_count;
    for (const Coroutine *co = s->watchers.first; co; co = co->next)
        count += co->parking->watch_count;
    crsn_watch *watches = malloc(count * sizeof *watches), *at = watches;
    if (!watches) return runtime_fault(s->runtime, "out of memory for a coroutine");
    *at++ = (crsn_watch){events_descriptor(s)};
    for (const Coroutine *co = s->watchers.first; co; co = co->next)
        for (size_t i = 0; i < co->parking->watch_count; i++) *at++ = co->parking->watches[i];
    for (uint32_t i = 0; i < s->blocked_count; i++)
        *at++ = (crsn_watch){s->blocked_outputs[i], true};
    runtime_block(s->runtime, watches, count, s->ready.first ? 0 : microseconds);
    at = watches + 1;
    for (Coroutine *co = s->watchers.first, *next; co; co = next) {
        next = co->next;
        bool is_ready = false;
        for (size_t i = 0; i < co->parking->watch_count; i++)
            is_ready |= co->parking->watches[i].is_ready = at++->is_ready;
        if (is_ready) scheduler_wake(s, co);
    }
    if (watches->is_ready) events_wake(s);
    for (; at < watches + count; at++) s->needs_flush |= at->is_ready;
    free(watches);
}

void scheduler_idle(Scheduler *s) {
    Runtime *runtime = s->runtime;
    if (!s->sleeper_count && !has_watchers(s)) {
        Text places = {0};
        describe_deadlock(s, &places);
        runtime_fault(runtime, "all coroutines wait for one another: %s", text_string(&places));
        if ((s->has_fault_to_meet = fault_may_be_caught(runtime))) make_ready(s, s->root);
        return text_free(&places);
    }
    wake_sleepers(s, clock_nanoseconds());
    if (s->ready.first) return;
    ticker_rest(s, true);
    s->needs_flush = s->is_idle = true;
    while (!s->ready.first && !runtime_stopping(runtime)) {
        flush_if_needed(s);
        int64_t left = s->sleeper_count ? s->sleepers->deadline - clock_nanoseconds() : 0;
        watch(s, !s->sleeper_count ? -1 : left > 0 ? left / 1000 + 1 : 0);
        heed_pause(s, PAUSE_AT_WAIT);
        wake_sleepers(s, clock_nanoseconds());
    }
    s->is_idle = false;
    ticker_rest(s, false);
}

bool scheduler_is_overdue(Scheduler *s, bool counts_steps) {
    Runtime *runtime = s->runtime;
    bool is_same = !s->has_switched;
    if (s->count == 1 && !s->needs_flush) {
        runtime->has_ticked = false;
        return false;
    }
    if (!runtime->has_ticked && !counts_steps && s->ticker) return is_same && s->is_overdue;
    runtime->has_ticked = false;
    int64_t now = clock_nanoseconds();
    wake_sleepers(s, now);
    if (now - s->polled_at >= POLL_INTERVAL) {
        s->polled_at = now;
        flush_if_needed(s);
        if (has_watchers(s) || s->blocked_count) watch(s, 0);
    }
    s->has_switched = false;
    if (!is_same) {
        s->slice_start = now;
        s->steps_taken = 0;
    }
    int64_t used = counts_steps ? ++s->steps_taken * STEP_TIME : now - s->slice_start;
    bool has_had_slice = runtime->slice && (uint64_t)used / 1000 >= runtime->slice;
    return s->is_overdue = heed_pause(s, PAUSE_AT_ONCE) || (has_had_slice && s->ready.first);
}
