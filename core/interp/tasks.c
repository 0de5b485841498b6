#include "interp/tasks.h"

#include <stdlib.h>
#include <string.h>

static bool fail(const Interp *interp) {
    runtime_fault(interp->runtime, "out of memory for a coroutine");
    return false;
}

bool task_make_room(Interp *interp, Task *task) {
    uint64_t *values = malloc((UNIT_SLOTS + BANK_SIZE) * sizeof *values);
    if (!values) return fail(interp);
    task->values = memcpy(values, task->few, sizeof task->few);
    return true;
}

void interp_note_stacks(Interp *interp) { interp->task->stacks = interp->stacks; }

// Native code may switch to other coroutines without the interpreter, so the task must be up to
// date.
void interp_claim_native(Interp *interp) {
    Task *task = interp->task;
    if (!task || !interp->tier.jit) return;
    task->stacks.top = interp->stacks.top;
    task->stacks.saved_top = interp->stacks.saved_top;
    jit_claim_stack(interp->tier.jit, &task->native);
}

void interp_catch_up(Interp *interp) {
    const Scheduler *s = interp->runtime->scheduler;
    if (!s) return;
    interp->runtime->trace.bottom = s->current->routine;
    if ((Task *)s->current->task == interp->task) return;
    interp->task = (Task *)s->current->task;
    interp->stacks = interp->task->stacks;
}

static bool begin(void *self, void *memory, const Routine *routine, const uint64_t *arguments) {
    Interp *interp = self;
    Task *task = memory;
    task->next = interp->code.entries[routine->index];
    task->slots = interp_slots_at(interp, routine->entry);
    task->kept = ((UINT64_C(1) << routine->arity) - 1) << REGISTER_ARG;
    task->values = task->few;
    task->stacks.saved = task->stacks.saved_top = interp->code.first_saved;
    if (routine->arity > FEW_KEPT && !task_make_room(interp, task)) return false;
    for (uint32_t i = 0; i < routine->arity; i++) task->values[i] = arguments[i];
    if (interp->tier.mode == COMPILE_ALL) tier_prepare(interp, routine);
    const Scheduler *s = interp->runtime->scheduler;
    if (interp->tier.jit && s && s->ticker)
        jit_prepare_start(interp->tier.jit, &task->native, routine, arguments);
    return true;
}

// Makes the coroutine fault where it stands. Returns where it goes on if it catches the fault, and
// otherwise NULL.
static const Insn *meet_fault(Interp *interp, const Insn *next) {
    NativeTask *native = &interp->task->native;
    if (!native->waits) return interp_stop_in(interp, next).insn;
    jit_stop_waiting(interp->tier.jit, native);
    return interp_recover(interp, IN_NATIVE_CODE).insn;
}

static RunEnd run(void *self, void *task) {
    Interp *interp = self;
    interp->has_stopped = false;
    interp->end = RUN_RETURNED;
    const Insn *next = task_resume(interp, task);
    if (interp->runtime->scheduler->has_fault_to_meet) next = meet_fault(interp, next);
    if (next) interp_dispatch(interp, next);
    return interp->end;
}

// Saves what an op in progress has in the slots that coroutines share. take_up puts it back.
static bool set_aside(void *self, void *memory) {
    Interp *interp = self;
    Task *task = memory;
    Interruption *interruption = malloc(sizeof *interruption);
    interp_catch_up(interp);
    if (!interruption || (interp->tier.jit && !jit_set_aside(interp->tier.jit, &task->native))) {
        free(interruption);
        return false;
    }
    if ((interruption->at = interp->at))
        memcpy(interruption->slots, interp_slots_at(interp, origin_of(&interp->code, interp->at)),
               sizeof interruption->slots);
    memcpy(interruption->temporaries, interp->code.temporaries, sizeof interruption->temporaries);
    task->interruption = interruption;
    task->stacks = interp->stacks;
    interp->stacks = (Stacks){0};
    return true;
}

static void take_up(void *self, void *memory) {
    Interp *interp = self;
    Task *task = memory;
    Interruption *interruption = task->interruption;
    if ((interp->at = interruption->at))
        memcpy(interp_slots_at(interp, origin_of(&interp->code, interp->at)), interruption->slots,
               sizeof interruption->slots);
    memcpy(interp->code.temporaries, interruption->temporaries, sizeof interruption->temporaries);
    free(interruption);
    task->interruption = NULL;
    task->kept = 0;
    task_resume(interp, task);
    if (interp->tier.jit) jit_take_up(interp->tier.jit, &task->native);
    interp->has_stopped = false;
    interp->end = RUN_RETURNED;
}

static void free_stacks(Stacks *stacks) {
    if (stacks->frames) free(stacks->frames);
    if (stacks->capacity) free(stacks->saved);
    *stacks = (Stacks){0};
}

static void discard(void *self, void *memory) {
    Interp *interp = self;
    Task *task = memory ?: interp->runtime->scheduler->current->task;
    free_stacks(memory ? &task->stacks : &interp->stacks);
    if (task == interp->task) interp->task = NULL;
    if (task->values != task->few) free(task->values);
    if (task->interruption) free(task->interruption);
    if (interp->tier.jit) jit_discard_task(interp->tier.jit, &task->native);
}

Engine interp_engine(Interp *interp) {
    interp_prepare_returns(interp);
    return (Engine){.self = interp,
                    .task_size = sizeof(Task),
                    .begin = begin,
                    .run = run,
                    .set_aside = set_aside,
                    .take_up = take_up,
                    .discard = discard,
                    .save = interp_save,
                    .restore = interp_restore_saved};
}

bool interp_preempts(Interp *interp, const Insn *insn) {
    const Code *code = &interp->code;
    Scheduler *s = interp->runtime->scheduler;
    uint32_t op = origin_of(code, insn);
    if (!may_preempt(s) || code->program->ops.at[op].continues ||
        (insn != insn_at(code, spot_at(op, false)) && insn != insn_at(code, spot_at(op, true)) &&
         !starts_routine(interp, insn)))
        return false;
    make_ready(s, s->current);
    return interp->task->was_preempted = true;
}

Pause interp_pause_at(const Interp *interp, const Insn *insn) {
    uint32_t op = origin_of(&interp->code, insn);
    return pause_at(op, interp_slots_at(interp, op), interp->analysis->live[op]);
}
