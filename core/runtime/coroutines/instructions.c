// spawn, yield, resume and join, and reading a coroutine.
#include <string.h>

#include "runtime/callbacks.h"
#include "runtime/collector/collector.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/indices.h"

// Returns the scheduler. If no other coroutine may run now, it faults and returns NULL.
static Scheduler *scheduler_for(Runtime *runtime, const char *what) {
    if (may_suspend(runtime->scheduler)) return runtime->scheduler;
    runtime_fault(runtime,
                  "%s needs other coroutines to run, which they cannot inside a routine that an "
                  "instruction has called",
                  what);
    return NULL;
}

static void run_spawn(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    Scheduler *s = scheduler_for(runtime, "'spawn'");
    const Routine *routine = s ? routine_to_call(runtime, call->in[0].u, call->count - 1) : NULL;
    if (!routine || !collector_make_room(runtime, OBJECT_COST + COROUTINE_COST)) return;
    Object *object = object_create(runtime, s->type);
    if (object && runtime->collector)
        manage_new_object(runtime, s->type->module, object->is.handle);
    Coroutine *co = object ? object->is.data = coroutine_new(s, routine, &call->in[1].u) : NULL;
    if (!co) return;
    call->out[0].u = co->handle = object->is.handle;
    co->spawned_at = runtime_origin(runtime) - 1;
    co->is_detached =
        op_operands(runtime->program, &runtime->program->ops.at[co->spawned_at])->place ==
        PLACE_DISCARD;
    // It runs at once, so it goes to the front.
    queue_add_first(&s->ready, co);
    s->current->verdict = GIVE_WAY;
    ticker_start(s);
}

static void offer(crsn_call *call, bool wants_answer) {
    Runtime *runtime = runtime_of(call->host);
    Scheduler *s = runtime->scheduler;
    if (s->current == s->root) {
        runtime_fault(runtime, "the root has no handle, so nobody could read what it yields");
    } else if (scheduler_for(runtime, "'yield' with a value")) {
        begin_offering(s, call->in[0].u, wants_answer);
        s->current->verdict = SUSPEND;
    }
}

static void run_yield(crsn_call *call) {
    Scheduler *s = runtime_of(call->host)->scheduler;
    if (call->count)
        offer(call, false);
    else if (may_suspend(s))
        s->current->verdict = GIVE_WAY;
}

void run_ask(crsn_call *call) { offer(call, true); }

void run_take_answer(crsn_call *call) {
    call->out[0].u = runtime_of(call->host)->scheduler->current->answer;
}

// The read that follows wakes the other coroutine, or says that it has ended.
void run_answer(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    const Object *object = (Object *)call->in[0].object;
    Coroutine *other = object->is.data;
    bool is_peeked_at = runtime->objects.lookahead_count && lookahead_holds(runtime, object);
    if (other->activity == IS_OFFERING || is_peeked_at) {
        runtime_fault(runtime, "'resume' would lose the value that the coroutine offers; read that "
                               "first, with (ld TO @coroutine)");
    } else if (other->activity == IS_PAUSED) {
        other->answer = call->in[1].u;
    } else if (other->activity != IS_ENDED) {
        runtime_fault(runtime,
                      "'resume' needs a coroutine that has stopped at (yield TO VALUE), but this "
                      "one %s",
                      other == runtime->scheduler->current ? "is running" : activity_name(other));
    }
}

static void run_join(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    Coroutine *other = call->in[0].object->data;
    if (other->activity == IS_ENDED) {
        uint64_t *results =
            memset(runtime->registers + REGISTER_RES, 0, BANK_SIZE * sizeof *results);
        for (uint32_t i = 0; i < other->result_count; i++) results[i] = other->results[i];
        return;
    }
    Scheduler *s = scheduler_for(runtime, "'join'");
    if (!s) return;
    if (other->activity == IS_OFFERING) take_offer(s, other);
    begin_waiting_for(s, other, IS_JOINING);
    s->current->verdict = SUSPEND_AND_REPEAT;
}

bool coroutine_sleep(Runtime *runtime, int64_t microseconds) {
    Scheduler *s = runtime->scheduler;
    if (!may_suspend(s) || s->count == 1) return false;
    s->needs_flush = true;
    heed_pause(s, PAUSE_AT_WAIT);
    s->current->wakes_at = runtime->time_slept + (uint64_t)microseconds;
    s->current->verdict = microseconds > 0 ? SUSPEND : GIVE_WAY;
    if (microseconds > 0 && sleeper_add(s, microseconds)) s->current->activity = IS_SLEEPING;
    return true;
}

bool coroutine_awaits(Scheduler *s, uint64_t handle) {
    Coroutine *other = coroutine_of(s, handle);
    if (!other || other->activity == IS_OFFERING || other->activity == IS_ENDED ||
        !may_suspend(s) || lookahead_holds(s->runtime, object_header(&s->runtime->objects, handle)))
        return false;
    begin_waiting_for(s, other, IS_READING);
    return true;
}

Verdict take_verdict(Scheduler *s) {
    Verdict verdict = s->current->verdict;
    s->current->verdict = CARRY_ON;
    if (verdict != GIVE_WAY) return verdict;
    if (s->runtime->has_ticked) scheduler_is_overdue(s, false);
    make_ready(s, s->current);
    return verdict;
}

// The engines wait before an op, for its first read. Any other read waits here.
uint32_t coroutine_read(crsn_host *host, crsn_object *object, uint64_t *value) {
    Runtime *runtime = runtime_of(host);
    for (uint64_t handle = object->handle; object_resolve(runtime, handle);) {
        Coroutine *other = object->data;
        if (other->activity == IS_ENDED) break;
        Scheduler *s = runtime->scheduler;
        if (other->activity == IS_OFFERING && s->current) {
            *value = take_offer(s, other);
            return 0;
        }
        if (!s->current || !may_park(s)) {
            if (scheduler_for(runtime, "reading a coroutine"))
                runtime_fault(runtime,
                              "a coroutine cannot be waited for here; read it with (ld ...) first");
            break;
        }
        begin_waiting_for(s, other, IS_READING);
        if (!park(s, NULL, 0)) break;
    }
    return CRSN_EOF;
}

enum { SWITCHES = TRAIT_SWITCHES | CRSN_SETS_ONLY(0) };

const crsn_instruction coroutine_instructions[] = {
    {"spawn", "Wr.new:coroutine Routine Rd...", run_spawn, SWITCHES | TRAIT_SPAWNS,
     "Start a routine as a coroutine, which runs at once, and give its handle. Reading the handle "
     "waits for the coroutine's next value. Once the coroutine has ended, a read gives 0 and sets "
     "eof."},
    {"yield", "", run_yield, SWITCHES | CRSN_KEEPS_FLAGS,
     "Let the other coroutines that are ready run first."},
    {"yield", "Rd", run_yield, SWITCHES | CRSN_KEEPS_FLAGS | TRAIT_OFFERS,
     "Offer a value, and wait until it is read."},
    {"yield", "Wr'answer Rd", run_ask,
     SWITCHES | CRSN_KEEPS_FLAGS | CRSN_NO_SHORT_FORM | TRAIT_OFFERS,
     "Offer a value, and go on only when the next one is wanted. The answer is the value of that "
     "resume, or 0 after a plain read."},
    {"resume", "Wr @coroutine Rd'answer", run_answer,
     TRAIT_SWITCHES | CRSN_SETS_ONLY(CRSN_Z | CRSN_POS | CRSN_NEG | CRSN_EOF),
     "Answer the yield at which the coroutine has stopped, and wait for its next value. Once it "
     "has ended, this gives 0 and sets eof."},
    {"join", "@coroutine", run_join, SWITCHES | CRSN_KEEPS_FLAGS | TRAIT_GIVES_RESULTS,
     "Wait until the coroutine ends, and discard the values that it offers. The res registers get "
     "what it returned."},
    {0},
};
