// From one coroutine to the next, without leaving native code. Each transfer does the waiting part
// of an op, in the same order as the other engines do. The common cases call no other function, so
// that they need no C frame; for all else they jump to the general ones.
#include "jit/native/native.h"
#include "runtime/coroutines/coroutine.h"

#define INLINE static inline __attribute__((always_inline))
#define GENERAL static __attribute__((noinline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

static const Handed not_handled = {.status = NOT_HANDLED};

static NativeTask *native_task(Coroutine *co) { return (NativeTask *)co->task; }

// Gives the current coroutine what it wants of the one with that handle, and returns true; or else
// it begins to wait.
static bool is_served(Scheduler *s, uint64_t handle, NativeWait wait, Handed *handed) {
    const Objects *objects = &s->runtime->objects;
    Coroutine *other = coroutine_of(s, handle);
    *handed = not_handled;
    if (!other ||
        (objects->lookahead_count && lookahead_holds(s->runtime, object_header(objects, handle))))
        return true;
    if (other->activity == IS_OFFERING && wait != WAITS_FOR_END) {
        *handed = (Handed){.value = wait == WAITS_TO_TAKE ? take_offer(s, other) : 0};
        return true;
    }
    if (other->activity == IS_ENDED) {
        if (s->current->awaited == handle) s->current->awaited = 0;
        handed->status = CRSN_EOF;
        return true;
    }
    if (!may_suspend(s)) return true;
    if (other->activity == IS_OFFERING) take_offer(s, other);
    uint64_t awaited = s->current->awaited;
    if (awaited && awaited != handle && wait != WAITS_FOR_END) coroutine_pass_on(s, s->current);
    begin_waiting_for(s, other, wait == WAITS_FOR_END ? IS_JOINING : IS_READING);
    return false;
}

// The op of a coroutine that is woken would read its handle again.
INLINE bool has_same_handle(const Coroutine *co, const NativeTask *task) {
    return !task->global || *task->global == co->awaited;
}

static void go_on_at(const Jit *jit, const uint8_t *code) {
    jit->shared->native_sp -= sizeof code;
    *(const uint8_t **)jit->shared->native_sp = code;
}

// Starts with `co`, which is current, and goes through the queue until one has something to do.
// Native code goes on with that one, or leaves if only the interpreter can run it.
GENERAL Handed go_on_with(Jit *jit, Scheduler *s, Coroutine *co) {
    for (; co && native_task(co)->wait; co = scheduler_next(s)) {
        NativeTask *task = native_task(co);
        Handed handed = task->wait == WAITS_FOR_TURN ? (Handed){0} : not_handled;
        if (task->wait != WAITS_FOR_TURN && has_same_handle(co, task) &&
            !is_served(s, co->awaited, task->wait, &handed))
            continue;
        task->wait = NO_NATIVE_WAIT;
        jit_claim_stack(jit, task);
        return handed;
    }
    go_on_at(jit, backend_way_to_switch(jit));
    return not_handled;
}

GENERAL Handed go_on_with_next(Jit *jit, Scheduler *s) {
    return go_on_with(jit, s, scheduler_next(s));
}

INLINE uint64_t depth_at(const Jit *jit, const TransferSite *site) {
    uint64_t calls_left = ((const uint64_t *)jit->shared->native_sp)[1];
    return jit->runtime->max_depth - calls_left + site->inlined;
}

INLINE void note_wait(const Jit *jit, Coroutine *co, const TransferSite *site, NativeWait wait) {
    NativeTask *task = native_task(co);
    task->sp = jit->shared->native_sp;
    if (wait != WAITS_FOR_TURN) task->global = site->global;
    co->op = site->op;
    task->wait = wait;
}

// After a fault the current coroutine goes on, and finds that the run must stop.
static Handed suspend(Jit *jit, Scheduler *s, const TransferSite *site, NativeWait wait) {
    if (!scheduler_suspend(s, site->op, depth_at(jit, site))) return not_handled;
    note_wait(jit, s->current, site, wait);
    return go_on_with_next(jit, s);
}

static Handed wait_for(uint64_t handle, const TransferSite *site, Jit *jit, NativeWait wait) {
    Scheduler *s = jit->runtime->scheduler;
    Handed handed;
    return is_served(s, handle, wait, &handed) ? handed : suspend(jit, s, site, wait);
}

Handed transfer_await(uint64_t handle, const TransferSite *site, Jit *jit) {
    return wait_for(handle, site, jit, WAITS_FOR_OFFER);
}

Handed transfer_join(uint64_t handle, const TransferSite *site, Jit *jit) {
    return wait_for(handle, site, jit, WAITS_FOR_END);
}

GENERAL Handed take_in_general(uint64_t handle, const TransferSite *site, Jit *jit) {
    return wait_for(handle, site, jit, WAITS_TO_TAKE);
}

GENERAL Handed offer_in_general(uint64_t value, const TransferSite *site, Jit *jit) {
    Scheduler *s = jit->runtime->scheduler;
    if (s->current == s->root || !may_suspend(s)) return not_handled;
    begin_offering(s, value, site->wants_answer);
    return suspend(jit, s, site, WAITS_FOR_TURN);
}

GENERAL Handed obey_in_general(Jit *jit, Scheduler *s, const TransferSite *site) {
    return take_verdict(s) ? suspend(jit, s, site, WAITS_FOR_TURN) : (Handed){0};
}

// ---- The common cases ----

// Whether suspending the current coroutine takes no more than note_wait.
INLINE bool stops_simply(const Jit *jit, const Coroutine *self, const TransferSite *site) {
    return !(jit->runtime->callbacks.depth | self->awaited | (uintptr_t)self->spills) &&
           depth_at(jit, site) <= self->charged_depth;
}

// The coroutine has been taken from its queue, and has a stack.
INLINE void switch_to(Jit *jit, Scheduler *s, Coroutine *co) {
    NativeTask *task = native_task(co);
    make_current_quickly(s, jit->runtime, co);
    stack_switch(jit, task->stack, task->sp);
    task->wait = NO_NATIVE_WAIT;
}

INLINE bool takes_simply(const Jit *jit, Coroutine *co) {
    const NativeTask *task = native_task(co);
    return task->wait == WAITS_TO_TAKE && task->stack && has_same_handle(co, task) &&
           !jit->runtime->objects.lookahead_count;
}

// For one that is new, or has been evicted.
GENERAL Handed go_on_from_copy(Jit *jit, Scheduler *s) {
    Coroutine *co = queue_take_first(&s->ready);
    make_current_quickly(s, jit->runtime, co);
    native_task(co)->wait = NO_NATIVE_WAIT;
    jit_claim_stack(jit, native_task(co));
    return (Handed){0};
}

INLINE Handed go_on_simply(Jit *jit, Scheduler *s) {
    Coroutine *co = s->ready.first;
    if (UNLIKELY(!co)) return go_on_with_next(jit, s);
    if (native_task(co)->wait == WAITS_FOR_TURN) {
        if (!native_task(co)->stack) return go_on_from_copy(jit, s);
        switch_to(jit, s, queue_take_first(&s->ready));
        return (Handed){0};
    }
    if (UNLIKELY(!takes_simply(jit, co))) return go_on_with_next(jit, s);
    Coroutine *source = object_header(&jit->runtime->objects, co->awaited)->is.data;
    if (UNLIKELY(!source || source->activity != IS_OFFERING)) return go_on_with_next(jit, s);
    switch_to(jit, s, queue_take_first(&s->ready));
    return (Handed){.value = take_offer(s, source)};
}

Handed transfer_take(uint64_t handle, const TransferSite *site, Jit *jit) {
    Runtime *runtime = jit->runtime;
    Scheduler *s = runtime->scheduler;
    const Object *object = object_header(&runtime->objects, handle);
    if (UNLIKELY(object->type != s->type || runtime->objects.lookahead_count))
        return take_in_general(handle, site, jit);
    Coroutine *self = s->current, *other = object->is.data;
    if (other->activity == IS_OFFERING) return (Handed){.value = take_offer(s, other)};
    if (other->activity == IS_ENDED) return (Handed){.status = CRSN_EOF};
    if (UNLIKELY(!stops_simply(jit, self, site))) return take_in_general(handle, site, jit);
    note_wait(jit, self, site, WAITS_TO_TAKE);
    begin_waiting_for(s, other, IS_READING);
    return go_on_simply(jit, s);
}

Handed transfer_offer(uint64_t value, const TransferSite *site, Jit *jit) {
    Scheduler *s = jit->runtime->scheduler;
    Coroutine *self = s->current, *reader = self->waiters.first;
    if (UNLIKELY(self == s->root || !stops_simply(jit, self, site)))
        return offer_in_general(value, site, jit);
    note_wait(jit, self, site, WAITS_FOR_TURN);
    if (s->ready.first || !reader || !takes_simply(jit, reader)) {
        begin_offering(s, value, site->wants_answer);
        return go_on_simply(jit, s);
    }
    // Its reader would run next, and take the value at once.
    self->offer = value;
    self->wants_answer = site->wants_answer;
    switch_to(jit, s, queue_take_first(&self->waiters));
    reader->activity = IS_READY;
    return (Handed){.value = take_offer(s, self)};
}

Handed transfer_by_verdict(uint64_t verdict, const TransferSite *site, Jit *jit) {
    Scheduler *s = jit->runtime->scheduler;
    Coroutine *self = s->current;
    if (verdict && may_suspend(s)) self->verdict = (uint8_t)verdict;
    if (self->verdict != GIVE_WAY || jit->runtime->has_ticked || !stops_simply(jit, self, site))
        return obey_in_general(jit, s, site);
    self->verdict = CARRY_ON;
    note_wait(jit, self, site, WAITS_FOR_TURN);
    join_the_ready(s, self);
    return go_on_simply(jit, s);
}

Handed transfer_end(Jit *jit) {
    Runtime *runtime = jit->runtime;
    Scheduler *s = runtime->scheduler;
    runtime->result_count = unit_at(jit->analysis, s->current->routine->entry)->most_results;
    if (!s->current->spills && coroutine_end_quickly(s)) return go_on_simply(jit, s);
    go_on_at(jit, backend_way_back(jit));
    return (Handed){runtime->registers[REGISTER_RES], runtime->registers[REGISTER_RES + 1]};
}

JitEnd jit_go_on(Jit *jit) {
    Runtime *runtime = jit->runtime;
    Handed handed = go_on_with(jit, runtime->scheduler, runtime->scheduler->current);
    runtime->registers[REGISTER_RES] = handed.value;
    runtime->registers[REGISTER_RES + 1] = handed.status;
    return jit_resume(jit, 0);
}
