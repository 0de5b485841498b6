#include "runtime/wait.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdckdint.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/clock.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/recovery.h"

enum {
    SLICE = 20000, // microseconds; without a descriptor to wake it, a wait looks this often
    MOST_OVERTIME = 1000000, // microseconds for which output may hold up a stop from outside
    FEW_WATCHES = 16,
    MOST_POLLED = 8, // coroutines, beyond which epoll is quicker
};

typedef struct Wait {
    // One for each watch, then the descriptor that wakes it, and then those that call for a flush.
    struct pollfd *polled;
    size_t count, trigger_count;
    int64_t deadline;
    bool is_for_output;
    bool ends_at_pause; // the scheduler waits, so nothing keeps the run from pausing
} Wait;

void runtime_flush(Runtime *runtime) {
    // By index, as a hook that waits in `init` may come before another extension is added.
    for (uint32_t i = 0; i < runtime->registry->flushers.count; i++) {
        Module *module = runtime->registry->flushers.at[i];
        if (module->failed || !module->initialised || module->is_flushing) continue;
        module->is_flushing = true;
        runtime->waiting.flush_depth++;
        module->is.flush(&module->host);
        runtime->waiting.flush_depth--;
        module->is_flushing = false;
    }
}

void wait_wake(Waiting *waiting) {
    waiting->wakers++;
    int fd = waiting->wake_fd, error = errno;
    if (fd >= 0) eventfd_write(fd, 1);
    errno = error;
    waiting->wakers--;
}

// The descriptor lasts for one wait only, so a host may close descriptors or fork between calls.
static int begin_waking(Waiting *waiting) {
    int fd = above_standard_streams(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    waiting->wake_fd = fd;
    return fd;
}

static void end_waking(Waiting *waiting) {
    int fd = atomic_exchange(&waiting->wake_fd, -1);
    // Its number must not go to another file while someone is about to write to it.
    while (waiting->wakers) sched_yield();
    if (fd >= 0) close(fd);
}

// Returns how much longer a stop lets this wait go on, or INT64_MAX if no stop concerns it.
static int64_t patience(Runtime *runtime, const Wait *wait) {
    Waiting *waiting = &runtime->waiting;
    if (!wait->is_for_output || runtime->stop & STOP_CANCEL) return runtime->stop ? 0 : INT64_MAX;
    waiting->is_hurried |= runtime->stop & STOP_URGENT;
    return waiting->is_hurried ? MOST_OVERTIME - waiting->overtime : INT64_MAX;
}

// This flush comes in the middle of a wait, so it must not wait itself.
static void flush_on_trigger(Runtime *runtime) {
    bool was_blocked = runtime->waiting.output_is_blocked, was_stopping = runtime_stopping(runtime);
    runtime->waiting.output_is_blocked = true;
    runtime_flush(runtime);
    runtime->waiting.output_is_blocked = was_blocked;
    if (!was_stopping) make_fault_final(runtime);
}

// Returns whether a watch is ready. A poll that cannot be made counts, so that nobody spins on it.
static bool poll_for(Runtime *runtime, const Wait *wait, int64_t microseconds) {
    struct pollfd *wake = &wait->polled[wait->count];
    struct timespec timeout = {microseconds / 1000000, microseconds % 1000000 * 1000};
    int ready = ppoll(wait->polled, wait->count + 1 + wait->trigger_count, &timeout, NULL);
    if (ready < 0) return errno != EINTR;
    if (wake->revents) eventfd_read(wake->fd, &(eventfd_t){0});
    int triggered = 0;
    for (size_t i = 1; i <= wait->trigger_count; i++) triggered += wake[i].revents != 0;
    if (triggered) flush_on_trigger(runtime);
    return ready > (wake->revents != 0) + triggered;
}

// Polls until a watch is ready or the time is up. Returns false if a stop ends the wait first.
static bool block(Runtime *runtime, const Wait *wait) {
    for (int64_t allowed; (allowed = patience(runtime, wait)) > 0;) {
        int64_t start = clock_microseconds(), left = wait->deadline - start;
        if (left <= 0 || (wait->ends_at_pause && runtime->waiting.pause)) return true;
        if (wait->polled[wait->count].fd < 0 && left > SLICE) left = SLICE;
        bool is_ready = poll_for(runtime, wait, left < allowed ? left : allowed);
        if (allowed < INT64_MAX) runtime->waiting.overtime += clock_microseconds() - start;
        if (is_ready) return true;
    }
    return false;
}

static bool wait_on(Runtime *runtime, const Wait *wait, bool is_brief) {
    if (patience(runtime, wait) <= 0) return false;
    if ((wait->count && poll_for(runtime, wait, 0)) || is_brief) return true;
    wait->polled[wait->count].fd = begin_waking(&runtime->waiting);
    bool is_over = block(runtime, wait);
    end_waking(&runtime->waiting);
    return is_over;
}

// Makes the whole VM wait, and then says which watches are ready.
static bool wait_whole(Runtime *runtime, crsn_watch *watches, size_t count, int64_t microseconds,
                       bool is_for_output) {
    struct pollfd few[FEW_WATCHES];
    const Scheduler *s = runtime->scheduler;
    size_t room = count + 1 + runtime->registry->flushers.count;
    Wait wait = {.polled = room <= FEW_WATCHES ? few : calloc(room, sizeof *few),
                 .count = count,
                 .is_for_output = is_for_output,
                 .ends_at_pause =
                     s && s->pause_marker && s->is_idle && !runtime->waiting.flush_depth};
    if (!wait.polled) {
        runtime_fault(runtime, "out of memory");
        return false;
    }
    if (microseconds < 0 || ckd_add(&wait.deadline, clock_microseconds(), microseconds))
        wait.deadline = INT64_MAX;
    for (size_t i = 0; i < count; i++)
        wait.polled[i] = (struct pollfd){watches[i].fd, watches[i].for_writing ? POLLOUT : POLLIN};
    wait.polled[count] = (struct pollfd){-1, POLLIN};
    EACH (module, runtime->registry->flushers)
        if ((*module)->flush_trigger && !(*module)->is_flushing && !(*module)->failed)
            wait.polled[count + ++wait.trigger_count] =
                (struct pollfd){(*module)->flush_trigger - 1, POLLIN};
    bool is_over = wait_on(runtime, &wait, microseconds == 0);
    for (size_t i = 0; i < count; i++) watches[i].is_ready = wait.polled[i].revents;
    if (wait.polled != few) free(wait.polled);
    return is_over;
}

bool runtime_block(Runtime *runtime, crsn_watch *watches, size_t count, int64_t microseconds) {
    return wait_whole(runtime, watches, count, microseconds, false);
}

// What is left of a time since then; a negative one is without end.
static int64_t time_left(int64_t microseconds, int64_t since) {
    int64_t used = microseconds > 0 ? clock_microseconds() - since : 0;
    return microseconds <= 0 ? microseconds : used < microseconds ? microseconds - used : 0;
}

// Parks the current coroutine until a watch is ready or the time is up. It looks again after each
// wake, because another coroutine may have taken what was ready.
static bool wait_as_coroutine(Scheduler *s, crsn_watch *watches, size_t count,
                              int64_t microseconds) {
    s->needs_flush = true;
    for (int64_t start = clock_microseconds(), left;
         runtime_block(s->runtime, watches, count, 0);) {
        for (size_t i = 0; i < count; i++)
            if (watches[i].is_ready) return true;
        if (!(left = time_left(microseconds, start))) return true;
        if (left > 0 && !sleeper_add(s, left)) break;
        s->current->activity = IS_WATCHING;
        queue_add(&s->watchers, s->current);
        park(s, watches, count);
    }
    return false;
}

// Notes the outputs that a flush has found full, so that it is tried again once they have room. A
// flush must not hold the other coroutines up. Returns false if the flush must wait after all.
static bool put_off_flush(Scheduler *s, const crsn_watch *watches, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint32_t known = 0;
        while (known < s->blocked_count && s->blocked_outputs[known] != watches[i].fd) known++;
        if (!watches[i].for_writing || known < s->blocked_count) continue;
        if (watches[i].fd >= 0 && known < MOST_BLOCKED_OUTPUTS)
            s->blocked_outputs[s->blocked_count++] = watches[i].fd;
        else
            return false;
    }
    return count && watches[0].for_writing;
}

bool runtime_wait(Runtime *runtime, crsn_watch *watches, size_t count, int64_t microseconds) {
    Scheduler *s = runtime->scheduler && runtime->scheduler->count > 1 ? runtime->scheduler : NULL;
    if (s && microseconds && may_park(s)) return wait_as_coroutine(s, watches, count, microseconds);
    if (s && runtime->waiting.flush_depth && may_suspend(s) && put_off_flush(s, watches, count))
        return false;
    bool is_for_output = count > 0, was_blocked = runtime->waiting.output_is_blocked;
    int64_t start = microseconds > 0 ? clock_microseconds() : 0;
    for (size_t i = 0; i < count; i++) is_for_output &= watches[i].for_writing;
    runtime->waiting.output_is_blocked |= is_for_output;
    runtime_flush(runtime);
    runtime->waiting.output_is_blocked = was_blocked;
    return wait_whole(runtime, watches, count, time_left(microseconds, start), is_for_output);
}

static bool has_many_watchers(const Scheduler *s) {
    uint32_t count = 0;
    for (const Coroutine *co = s->watchers.first; co && count < MOST_POLLED; co = co->next) count++;
    return count == MOST_POLLED;
}

bool runtime_wait_for_one(Runtime *runtime, crsn_watch *watch, int64_t microseconds) {
    Scheduler *s = runtime->scheduler;
    if (!s || s->count == 1 || !microseconds || !may_park(s))
        return runtime_wait(runtime, watch, 1, microseconds);
    if (microseconds > 0 && !sleeper_add(s, microseconds)) return false;
    s->needs_flush = true;
    watch->is_ready = false;
    s->current->activity = IS_WATCHING;
    bool is_in_epoll = has_many_watchers(s) && events_add(s, watch);
    if (!is_in_epoll) queue_add(&s->watchers, s->current);
    bool goes_on = park(s, watch, 1);
    if (is_in_epoll) events_remove(s, watch);
    // Its time may have run out while the others kept the scheduler from looking.
    return goes_on && (watch->is_ready || runtime_block(runtime, watch, 1, 0));
}

bool runtime_give_way(Runtime *runtime) {
    Scheduler *s = runtime->scheduler;
    if (!runtime_wait(runtime, NULL, 0, 0)) return false;
    if (!s || s->count == 1 || !may_park(s)) return false;
    scheduler_is_overdue(s, false);
    heed_pause(s, PAUSE_AT_WAIT);
    if (!s->ready.first) return false;
    make_ready(s, s->current);
    return park(s, NULL, 0);
}
