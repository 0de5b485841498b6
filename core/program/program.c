#include "program/program.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

const char *program_skip(const Program *program, uint32_t from, uint64_t distance, uint32_t *to) {
    uint64_t target = from + distance;
    if (target >= program->ops.count) return "a skip leads out of the program";
    if (program->ops.at[target].region != program->ops.at[from].region)
        return "a skip crosses a barrier";
    *to = (uint32_t)target;
    return NULL;
}

uint32_t program_switch(const Op *op, uint64_t value) {
    const Case *low = op->cases->at;
    for (uint32_t count = op->cases->count, half; (half = count / 2); count -= half)
        if (low[half].value <= (int64_t)value) low += half;
    return op->cases->count && low->value == (int64_t)value ? low->target : op->target;
}

const Routine *program_routine(const Program *program, uint32_t scope, const char *name,
                               size_t arity) {
    const Routine *routine = table_find(&program->routine_names, scope, name);
    while (routine && routine->arity != arity) routine = routine->overload;
    return routine;
}

const Scope *program_scope_at(const Program *program, uint32_t op) {
    Scope *const *low = program->scopes.at;
    for (uint32_t count = program->scopes.count, half; (half = count / 2); count -= half)
        if (low[half]->first <= op) low += half;
    return program->scopes.count && op >= (*low)->first && op < (*low)->end ? *low : NULL;
}

// Frames do not record a routine that was called by its value, so that one is known by its code.
const Routine *program_callee(const Program *program, uint32_t call, uint32_t op) {
    if (program->ops.at[call].kind == OP_CALL)
        return program->routines.at[program->ops.at[call].target];
    const Scope *scope = program_scope_at(program, op);
    Routine *const *low = program->routines.at;
    for (uint32_t count = program->routines.count, half; (half = count / 2); count -= half)
        if (low[half]->entry <= op) low += half;
    while ((*low)->index && program_scope_at(program, (*low)->entry) != scope) low--;
    return *low;
}

const char *program_variable(const Program *program, uint32_t op, uint64_t number) {
    if (number >= FIRST_GLOBAL && number < first_spill(program))
        return program->globals.at[number - FIRST_GLOBAL].name;
    const Scope *scope = program_scope_at(program, op);
    const NamedRegisters *variables = scope ? &scope->variables : &program->root_variables;
    EACH (variable, *variables)
        if (variable->number == number) return variable->name;
    return NULL;
}

const char *program_string_key(uint64_t handle, char key[STRING_KEY_SIZE]) {
    snprintf(key, STRING_KEY_SIZE, "%" PRIx64, handle);
    return key;
}

Span program_span(const Program *program, uint32_t op) {
    Position position = program->ops.at[op].position;
    const Source *source = sources_find(&program->sources, position);
    if (!source) return (Span){0};
    return (Span){position,
                  (uint32_t)strcspn(source->text + (position - source->base), " \t\n();")};
}

const Operand *op_awaited(const Program *program, const Op *op) {
    const Operand *operands = op_operands(program, op);
    if (!program->has_coroutines || op->kind == OP_REPEAT || op->kind == OP_SEQUENCE) return NULL;
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].indirect && operands[i].role & (ROLE_READ | ROLE_ITEM))
            return operands[i].place == PLACE_REGISTER ? &operands[i] : NULL;
    return NULL;
}

const Routine *program_routine_at(const Program *program, uint32_t op) {
    uint32_t count = program->routines.count;
    for (uint32_t at = op, closed = 0; count > 1; at--) {
        while (count > 1 && program->routines.at[count - 1]->entry > at) count--;
        if (!closed && program->routines.at[count - 1]->entry == at) break;
        if (at == 0) return program->routines.at[0];
        OpKind before = program->ops.at[at - 1].kind;
        if (before == OP_BARRIER_CLOSE) closed++;
        if (before == OP_BARRIER_OPEN && closed) closed--;
    }
    return program->routines.at[count - 1];
}
