#include "runtime/coroutines/leftovers.h"

#include <stdlib.h>
#include <string.h>

#include "runtime/refusals.h"

void old_program_release(OldProgram *old) {
    if (!--old->users) old->free(old);
}

static const Op *old_op(const Leftover *leftover) {
    return &leftover->old->program.ops.at[leftover->op];
}

// The op has the same operands in the newest program, though their registers may be others.
static const Operand *new_operands(const Leftover *leftover) {
    return op_operands(leftover->program,
                       &leftover->program->ops.at[leftover->saved.frames.at->op]);
}

// Where the newest program has that register.
static uint64_t *new_register(Runtime *runtime, uint64_t number) {
    Leftover *leftover = runtime->leftover;
    if (number < LOCAL_COUNT) return &leftover->saved.frames.at->locals[number];
    if (number < REGISTER_G) return &leftover->saved.results[number - REGISTER_RES];
    return number < FIRST_GLOBAL ? &runtime->registers[number]
                                 : &leftover->globals[number - FIRST_GLOBAL];
}

void leftover_enter(Runtime *runtime, Leftover *leftover) {
    leftover->program = runtime->program;
    leftover->globals = runtime->globals;
    runtime->program = &leftover->old->program;
    runtime->globals = leftover->old->globals;
    runtime->leftover = leftover;
    runtime->pins.destroys++; // the collector would miss the newest program's globals
    if (leftover->saved.op_locals)
        memcpy(leftover->saved.op_locals, leftover->locals, sizeof leftover->locals);
    const Operand *operands = op_operands(runtime->program, old_op(leftover));
    for (uint32_t i = 0; i < old_op(leftover)->operand_count; i++)
        if (operands[i].place == PLACE_REGISTER && operands[i].value >= FIRST_GLOBAL)
            *runtime_register(runtime, operands[i].value) =
                *new_register(runtime, new_operands(leftover)[i].value);
}

void leftover_leave(Runtime *runtime) {
    Leftover *leftover = runtime->leftover;
    if (leftover->saved.op_locals)
        memcpy(leftover->locals, leftover->saved.op_locals, sizeof leftover->locals);
    runtime->scheduler->current->op = leftover->saved.frames.at->op;
    runtime->program = leftover->program;
    runtime->globals = leftover->globals;
    runtime->leftover = NULL;
    runtime->pins.destroys--;
}

// After a fault the frame stays at the op, which is where the new engine then meets that fault.
static void leave_for_good(Runtime *runtime, uint32_t flags) {
    Leftover *leftover = runtime->leftover;
    leftover_leave(runtime);
    leftover->saved.frames.at->flags = flags;
    leftover->saved.frames.at->op += !runtime_stopping(runtime);
    leftover->has_finished = true;
    runtime->origin = runtime->explained_at = 0;
    runtime->direct = NULL;
    fiber_pause(runtime->scheduler->carrier->fiber);
}

void leftover_finish(Runtime *runtime, const uint64_t *locals, uint32_t flags) {
    const Leftover *leftover = runtime->leftover;
    const Operand *operands = op_operands(runtime->program, old_op(leftover));
    for (uint32_t i = 0; i < old_op(leftover)->operand_count && !runtime_stopping(runtime); i++) {
        uint64_t number = operands[i].value;
        if (writes_register(&operands[i]))
            *new_register(runtime, new_operands(leftover)[i].value) =
                number < LOCAL_COUNT ? locals[number] : *runtime_register(runtime, number);
    }
    leave_for_good(runtime, flags);
}

void leftover_finish_call(Runtime *runtime, crsn_call *call) {
    const Leftover *leftover = runtime->leftover;
    const Op *op = old_op(leftover);
    if (op_faults_with(op, call->flags) && !runtime_stopping(runtime))
        fault_for_refusal(runtime, op, call);
    bool writes = !(call->flags & CRSN_NO_WRITE) && !runtime_stopping(runtime);
    const crsn_value *output = call->out;
    for (uint32_t i = 0; writes && i < op->operand_count; i++) {
        const Operand *operand = &new_operands(leftover)[i];
        if (writes_register(operand)) *new_register(runtime, operand->value) = output->u;
        output += (operand->role & ROLE_WRITE) != 0;
    }
    leave_for_good(runtime,
                   op_sets_flags(op) ? call->flags & ALL_FLAGS : leftover->saved.frames.at->flags);
}

void leftover_conclude(Scheduler *s, Leftover *leftover) {
    Coroutine *co = s->current;
    s->is_in_engine = false;
    if (!s->is_unwinding) {
        bool is_restored = s->engine.restore(s->engine.self, co, &leftover->saved);
        s->has_fault_to_meet = is_restored && runtime_stopping(s->runtime);
        s->current = NULL;
        queue_add_first(&s->ready, co);
        if (!is_restored) s->end = RUN_OVER;
    }
    old_program_release(leftover->old);
    free(leftover->saved.frames.at);
    free(leftover);
}
