// Entering native code, and reading what it leaves behind at an exit.
#include "jit/native/native.h"

CALLS_NATIVE_CODE static JitEnd enter(Jit *jit, const uint8_t *code, const uint64_t *arguments,
                                      uint64_t calls_left) {
    NativeEntry *entry = backend_way_in(jit, MOST_ENTRY_ARGUMENTS);
    return (JitEnd)entry(code, jit->runtime, calls_left, arguments).end;
}

NativeEntry *jit_way_in(const Jit *jit, const Routine *routine) {
    return routine->arity <= MOST_ENTRY_ARGUMENTS ? backend_way_in(jit, routine->arity) : NULL;
}

JitEnd jit_run(Jit *jit, const Function *function, const uint64_t *arguments, uint64_t calls_left) {
    const Routine *routine = function->entrance.routine;
    for (uint32_t i = MOST_ENTRY_ARGUMENTS; routine && i < routine->arity; i++)
        jit->runtime->registers[REGISTER_ARG + i] = arguments[i];
    if (jit->runtime->stack_limit == UINTPTR_MAX) stack_arm(jit);
    return enter(jit, function->code, arguments, calls_left);
}

JitEnd jit_resume(Jit *jit, uint64_t calls_left) {
    return enter(jit, NULL, jit->runtime->registers, calls_left);
}

uint32_t jit_returned_at(const Jit *jit) { return (uint32_t)jit->shared->op; }

uint64_t snapshot_value(const Jit *jit, const Snapshot *snapshot, uint32_t which,
                        const uint8_t *frame) {
    uint32_t place = snapshot->places[which], index = place & PLACE_INDEX;
    switch (place >> PLACE_SHIFT) {
    case FROM_REGISTER: return jit->shared->machine[index];
    case FROM_SLOT: return ((const uint64_t *)frame)[index];
    case FROM_NUMBERS: return jit->numbers.at[index];
    default: return *(const uint64_t *)jit->numbers.at[index]; // NOLINT(performance-no-int-to-ptr)
    }
}

Departure jit_depart(Jit *jit) {
    Shared *shared = jit->shared;
    Exit *exit = &jit->exits.at[shared->exit];
    const Snapshot *snapshot = exit->snapshot;
    for (uint32_t i = 0; i < snapshot->value_count; i++)
        jit->departed[i] = snapshot_value(jit, snapshot, i, shared->native_sp);
    shared->native_sp += snapshot->frame_size;
    bool has_callers = !ends_run(jit, shared->native_sp);
    if (!has_callers) shared->native_sp += sizeof(void *);
    return (Departure){.exit = exit,
                       .values = jit->departed,
                       .calls_left = shared->machine[target.calls_left],
                       .has_callers = has_callers};
}

void jit_link(Jit *jit, const Routine *routine, const Function *function) {
    const struct Link *link = &jit->links[routine->index];
    *link->current = function ? function->current_code : link->stub;
    const uint8_t **table = jit->code_by_routine[routine->arity];
    if (table && routine->index) table[routine->slot] = function ? function->current_code : NULL;
}

const uint8_t **jit_code_by_routine(Jit *jit, uint32_t arity) {
    const Program *program = jit->analysis->program;
    if (jit->code_by_routine[arity]) return jit->code_by_routine[arity];
    const uint8_t **table = NEW_ARRAY(&jit->pool, const uint8_t *, program->by_slot.count);
    for (uint32_t i = 1; i < program->routines.count; i++) {
        const struct Link *link = &jit->links[i];
        if (program->routines.at[i]->arity == arity && link->current &&
            *link->current != link->stub)
            table[program->routines.at[i]->slot] = *link->current;
    }
    return jit->code_by_routine[arity] = table;
}
