// Shows the collector the registers of the interpreter's frames, and has the JIT show its own.
#include "interp/tasks.h"
#include "runtime/collector/collector.h"

// Marks the registers of the frames that wait for a call. A call has saved them, unless nothing
// else can use that unit's slots; then they are still in the slots.
static void mark_callers(const Interp *interp, const Stacks *stacks) {
    Runtime *runtime = interp->runtime;
    mark_lasting(runtime, stacks->saved, (uint64_t)(stacks->saved_top - stacks->saved));
    for (const Frame *frame = stacks->frames; frame < stacks->top; frame++) {
        if (frame->call == interp->resume || frame->call == interp->called_back) continue;
        uint32_t op = origin_of(&interp->code, frame->call);
        mark_value(runtime, frame->saved);
        if (!call_may_reenter(interp->analysis, op))
            mark_locals(runtime, op + 1, interp_slots_at(interp, op));
    }
    runtime->collector->extra_work +=
        (uint64_t)(stacks->top - stacks->frames) * sizeof(Frame) +
        (uint64_t)(stacks->saved_top - stacks->saved) * sizeof(uint64_t);
}

static void mark_running(const Interp *interp, Task *task) {
    Runtime *runtime = interp->runtime;
    // Native code may have switched to this coroutine by itself.
    mark_callers(interp, task && task != interp->task ? &task->stacks : &interp->stacks);
    if (interp->tier.jit &&
        jit_report_frames(interp->tier.jit, task ? &task->native : NULL, RUNS_NOW))
        return;
    uint32_t op = runtime_origin(runtime) - 1;
    mark_locals(runtime, op, interp_slots_at(interp, op));
    mark_results(runtime, op);
}

static void mark_waiting(const Interp *interp, const Coroutine *co, Task *task) {
    Runtime *runtime = interp->runtime;
    mark_callers(interp, &task->stacks);
    if (interp->tier.jit &&
        jit_report_frames(interp->tier.jit, &task->native, co->parking ? IS_PARKED : IS_SUSPENDED))
        return;
    if (co->parking) return mark_locals(runtime, co->op, task->interruption->slots);
    mark_values(runtime, task->values, (uint64_t)__builtin_popcountll(task->kept));
    // The root's own registers stay in their slots. It goes on at its op or at the next one.
    if (unit_at(interp->analysis, co->op)->has_routine) return;
    mark_locals(runtime, co->op, task->slots);
    if (op_goes_on(&runtime->program->ops.at[co->op]))
        mark_locals(runtime, co->op + 1, task->slots);
}

void interp_report_frames(void *engine, Coroutine *co) {
    const Interp *interp = engine;
    if (!co || co == interp->runtime->scheduler->current)
        mark_running(interp, co ? (Task *)co->task : NULL);
    else
        mark_waiting(interp, co, (Task *)co->task);
}
