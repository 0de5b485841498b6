// From one coroutine to the next, without leaving native code. Each transfer does the waiting part
// of an op, in the same order as the other engines do. A back end may emit the common cases itself.
#include "jit/native/native.h"
#include "runtime/coroutines/coroutine.h"

static const Handed not_handled = {.status = NOT_HANDLED};

static NativeTask *native_task(Coroutine *co) { return (NativeTask *)co->task; }

// Makes native code go on at that address, once C has returned to it.
static void go_on_at(const Jit *jit, const uint8_t *code) {
    jit->shared->native_sp -= sizeof code;
    *(const uint8_t **)jit->shared->native_sp = code;
}

// Native code goes on with the current coroutine; or leaves, if only the interpreter can run that
// or there is none.
static void go_on_with(Jit *jit, Coroutine *co) {
    if (!co || !native_task(co)->waits) return go_on_at(jit, backend_way_to_switch(jit));
    native_task(co)->waits = false;
    // Among many coroutines, the one after this has mostly left the cache.
    Coroutine *after = jit->runtime->scheduler->ready.first;
    if (after) {
        __builtin_prefetch(after);
        __builtin_prefetch(&after->op);
        __builtin_prefetch(native_task(after)->few);
        __builtin_prefetch(&native_task(after)->few[FEW_FRAME_WORDS - 1]);
    }
    jit_claim_stack(jit, native_task(co));
}

void transfer_to(Coroutine *next, Jit *jit) {
    Scheduler *s = jit->runtime->scheduler;
    s->current = NULL;
    if (next && next->parking)
        queue_add_first(&s->ready, next);
    else if (next)
        make_current(s, next);
    go_on_with(jit, s->current);
}

// Suspends the current coroutine, and puts the next in place. After a fault the current coroutine
// goes on instead, and finds that the run must stop.
static Handed suspend(Jit *jit, Scheduler *s, const TransferSite *site) {
    uint8_t *sp = jit->shared->native_sp;
    uint64_t calls_left = ((const uint64_t *)sp)[1];
    if (!scheduler_suspend(s, site->op, jit->runtime->max_depth - calls_left + site->inlined))
        return not_handled;
    *(const uint8_t **)sp = site->woken;
    native_task(s->current)->sp = sp;
    native_task(s->current)->waits = true;
    go_on_with(jit, scheduler_next(s));
    return (Handed){0};
}

// Gives the current coroutine what it wants from the coroutine with that handle, or else makes it
// wait.
static Handed wait_for(uint64_t handle, const TransferSite *site, Jit *jit) {
    Scheduler *s = jit->runtime->scheduler;
    const Objects *objects = &jit->runtime->objects;
    Coroutine *other = coroutine_of(s, handle);
    if (!other ||
        (objects->lookahead_count && lookahead_holds(jit->runtime, object_header(objects, handle))))
        return not_handled;
    if (other->activity == IS_OFFERING && site->kind != TRANSFER_JOIN)
        return (Handed){.value = site->kind == TRANSFER_TAKE ? take_offer(s, other) : 0};
    if (other->activity == IS_ENDED) {
        if (s->current->awaited == handle) s->current->awaited = 0;
        return (Handed){.status = CRSN_EOF};
    }
    if (!may_suspend(s)) return not_handled;
    if (other->activity == IS_OFFERING) take_offer(s, other);
    begin_waiting_for(s, other, site->kind == TRANSFER_JOIN ? IS_JOINING : IS_READING);
    return suspend(jit, s, site);
}

static Handed offer(uint64_t value, const TransferSite *site, Jit *jit) {
    Scheduler *s = jit->runtime->scheduler;
    if (s->current == s->root || !may_suspend(s)) return not_handled;
    begin_offering(s, value, site->wants_answer);
    return suspend(jit, s, site);
}

static Handed obey_verdict(uint64_t, const TransferSite *site, Jit *jit) {
    Scheduler *s = jit->runtime->scheduler;
    if (site->kind == TRANSFER_GIVE_WAY && may_suspend(s)) s->current->verdict = GIVE_WAY;
    return take_verdict(s) ? suspend(jit, s, site) : (Handed){0};
}

Transfer *const transfer_functions[] = {
    [TRANSFER_TAKE] = wait_for,  [TRANSFER_OFFER] = offer,   [TRANSFER_GIVE_WAY] = obey_verdict,
    [TRANSFER_AWAIT] = wait_for, [TRANSFER_JOIN] = wait_for, [TRANSFER_OBEY] = obey_verdict};

Handed transfer_end(Jit *jit) {
    Runtime *runtime = jit->runtime;
    Scheduler *s = runtime->scheduler;
    runtime->result_count = unit_at(jit->analysis, s->current->routine->entry)->most_results;
    if (!s->current->spills && coroutine_end_quickly(s))
        go_on_with(jit, scheduler_next(s));
    else
        go_on_at(jit, backend_way_back(jit));
    return (Handed){runtime->registers[REGISTER_RES], runtime->registers[REGISTER_RES + 1]};
}

JitEnd jit_go_on(Jit *jit) {
    go_on_with(jit, jit->runtime->scheduler->current);
    go_on_at(jit, backend_way_to_go_on(jit));
    return jit_resume(jit, 0);
}
