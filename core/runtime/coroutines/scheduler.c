// Runs a program that has coroutines. The engine runs on a carrier, so that a coroutine which must
// wait in the middle of a C function can keep that stack, while the others go on with a new one.
#include <stdlib.h>
#include <string.h>

#include "runtime/coroutines/leftovers.h"

enum { MOST_IDLE_CARRIERS = 32, RESERVED_BY_HOOKS = 16 };

static void free_carrier(Carrier *carrier) {
    fiber_free(carrier->fiber);
    free(carrier->workspace.inputs);
    free(carrier);
}

// Returns an idle carrier or a new one. A carrier without a fiber stands for the caller's own
// stack, on which nothing can be parked.
static Carrier *take_carrier(Scheduler *s) {
    Carrier *carrier = s->idle_carriers;
    if (carrier) {
        s->idle_carriers = carrier->next;
        s->idle_count--;
        return carrier;
    }
    const Program *program = s->runtime->program;
    uint32_t room = program->most_operands + RESERVED_BY_HOOKS;
    void *workspace = malloc(workspace_size(program));
    if (!workspace || !(carrier = malloc(sizeof *carrier + room * sizeof(Object *)))) {
        free(workspace);
        runtime_fault(s->runtime, "out of memory for a coroutine");
        return NULL;
    }
    *carrier = (Carrier){
        .fiber = fiber_new(), .workspace = workspace_in(workspace, program), .reserved_room = room};
    return carrier;
}

static bool has_stopped(const Scheduler *s) {
    return s->runtime->stop & ~STOP_CANCEL && !s->has_fault_to_meet;
}

// Deals with the way in which the engine has returned, and waits if no coroutine is ready. Returns
// false if the run is over or paused.
static bool settle(Scheduler *s, RunEnd end) {
    Runtime *runtime = s->runtime;
    s->has_fault_to_meet = false;
    if (has_stopped(s))
        end = RUN_OVER;
    else if (s->current && s->current->is_cancelled) {
        end = RUN_RETURNED;
        runtime->stop &= ~STOP_CANCEL;
    }
    if (end == RUN_RETURNED && s->current != s->root) {
        coroutine_end(s);
        end = has_stopped(s) ? RUN_OVER : RUN_LEFT;
    }
    if (end == RUN_LEFT && !s->ready.first) scheduler_idle(s);
    s->end = end == RUN_LEFT && has_stopped(s) ? RUN_OVER : end;
    return s->end == RUN_LEFT;
}

// Runs the ready coroutines on this carrier, until the next one is parked or the run is over.
static void carry(void *context) {
    Scheduler *s = context;
    for (;;) {
        void *task = !s->current && scheduler_next(s) ? s->current->task : NULL;
        if (!s->current) return;
        s->is_in_engine = true;
        RunEnd end = s->engine.run(s->engine.self, task);
        s->is_in_engine = false;
        if (s->is_unwinding || !settle(s, end)) return;
    }
}

// Starts the carrier, or resumes it. Returns true if it has stayed with a coroutine that is parked,
// and otherwise makes it idle.
static bool ride(Scheduler *s, Carrier *carrier, bool resumes) {
    s->carrier = carrier;
    s->runtime->workspace = carrier->workspace;
    if (!carrier->fiber)
        carry(s);
    else if ((resumes ? fiber_resume(carrier->fiber) : fiber_start(carrier->fiber, carry, s)) &&
             !(carrier->leftover && carrier->leftover->has_finished))
        return true;
    s->carrier = NULL;
    s->runtime->workspace = s->own_workspace;
    if (carrier->leftover) leftover_conclude(s, carrier->leftover);
    if (carrier->leftover || s->idle_count == MOST_IDLE_CARRIERS) {
        free_carrier(carrier);
        return false;
    }
    carrier->next = s->idle_carriers;
    s->idle_carriers = carrier;
    s->idle_count++;
    return false;
}

bool scheduler_resume_parked(Scheduler *s, Coroutine *co) {
    queue_remove(co);
    make_current(s, co);
    return ride(s, co->parking->carrier, true);
}

bool scheduler_run(Scheduler *s) {
    Runtime *runtime = s->runtime;
    ticker_renew(s);
    s->end = RUN_LEFT;
    // After a pause, all may be waiting.
    if (!s->current && !s->ready.first) settle(s, RUN_LEFT);
    while (s->end == RUN_LEFT) {
        Coroutine *next = s->current ? NULL : s->ready.first;
        if (next && next == s->pause_marker) {
            queue_remove(next);
            runtime->waiting.pause = 0;
            s->end = RUN_PAUSED;
            break;
        }
        bool is_parked = next && next->parking;
        Carrier *carrier = is_parked ? NULL : take_carrier(s);
        if (!carrier && (has_stopped(s) || !is_parked))
            s->end = RUN_OVER;
        else if (carrier ? ride(s, carrier, false) : scheduler_resume_parked(s, next))
            settle(s, RUN_LEFT);
    }
    // A stop that came between two coroutines is the root's.
    if (!s->current) {
        runtime->trace.bottom = s->root->routine;
        runtime_trace(runtime, s->root->op, 0);
    }
    return s->end == RUN_PAUSED;
}

bool scheduler_open(Runtime *runtime, Engine engine, const Routine *routine,
                    const uint64_t *arguments) {
    Scheduler *s = malloc(sizeof *s);
    if (s)
        *s = (Scheduler){.runtime = runtime,
                         .type = runtime->registry->modules.at[0]->types.at[0],
                         .engine = engine,
                         .own_workspace = runtime->workspace};
    if (!s || !(s->root = coroutine_new(s, routine, arguments))) {
        runtime_fault(runtime, "out of memory for a coroutine");
        runtime_trace(runtime, routine->entry, 0);
        free(s);
        return false;
    }
    make_ready(runtime->scheduler = s, s->root);
    if (runtime->program->lineage && !routine->index && !pausing_open(s))
        runtime_fault(runtime, "out of memory for a coroutine");
    return true;
}

void scheduler_drop_carriers(Scheduler *s) {
    for (Carrier *carrier; (carrier = s->idle_carriers); free_carrier(carrier))
        s->idle_carriers = carrier->next;
    s->idle_count = 0;
}

// The root's results outlast the unwinding of the others.
void scheduler_close(Runtime *runtime) {
    Scheduler *s = runtime->scheduler;
    uint64_t results[BANK_SIZE];
    uint32_t result_count = runtime->result_count;
    memcpy(results, runtime->registers + REGISTER_RES, sizeof results);
    ticker_stop(s);
    runtime->stop &= ~STOP_CANCEL;
    coroutines_end_all(s);
    memcpy(runtime->registers + REGISTER_RES, results, sizeof results);
    runtime->result_count = result_count;
    scheduler_drop_carriers(s);
    runtime->workspace = s->own_workspace;
    runtime->scheduler = NULL;
    runtime->has_ticked = false;
    events_close(s);
    free(s->pause_marker);
    free(s->sleepers);
    free(s);
}
