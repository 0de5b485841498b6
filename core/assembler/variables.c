// Registers that the assembler chooses: (var ...), and the temporaries of its own forms.
#include <stdio.h>

#include "assembler/assembler.h"

uint32_t open_locals(Assembler *a) {
    PUSH(&a->pool, a->all_locals, (Locals){0});
    return a->all_locals.count - 1;
}

static uint32_t new_variable(Assembler *a, const Node *at) {
    PUSH(&a->pool, a->variables, (Variable){.locals = a->locals, .span = at->span});
    return FIRST_VARIABLE + a->variables.count - 1;
}

void assemble_var(Assembler *a, const Statement *s) {
    // A later entry at a prompt may want any register.
    if (a->dialogue && a->scope == ROOT_SCOPE) return assemble_global(a, s);
    for (uint32_t i = 0; expect_operands(a, s, 1, UINT32_MAX) && i < s->count; i++) {
        const char *name = define_alias(a, s->operands[i], new_variable(a, s->operands[i]));
        LAST(a->variables).name = name;
    }
}

const Node *take_temporary(Assembler *a, const Node *at) {
    Locals *locals = current_locals(a);
    char name[16];
    snprintf(name, sizeof name, "(t%u", locals->temporaries_in_use);
    if (locals->temporaries_in_use++ == locals->temporaries) {
        locals->temporaries++;
        define_hidden(a, name, new_variable(a, at));
    }
    return make_word(a, at, "", name);
}

static Locals *frame_of(const Assembler *a, uint32_t index) {
    Locals *all = a->all_locals.at, *locals = &all[index];
    for (; locals->joined; locals = &all[locals->joined - 1])
        locals->joined = all[locals->joined - 1].joined ?: locals->joined;
    return locals;
}

void join_locals(Assembler *a, uint32_t one, uint32_t other) {
    Locals *first = frame_of(a, one), *second = frame_of(a, other);
    if (first == second) return;
    first->taken |= second->taken;
    second->joined = 1 + (uint32_t)(first - a->all_locals.at);
}

static void report_no_room(Assembler *a, const Variable *variable) {
    if (variable->name)
        diagnose(a->diagnostics, CRSN_ERROR, variable->span,
                 "there is no register left for '%s': all %d r and arg registers are taken here",
                 variable->name, LOCAL_COUNT);
    else
        diagnose(a->diagnostics, CRSN_ERROR, variable->span,
                 "this needs a register of its own, but all %d r and arg registers are taken here",
                 LOCAL_COUNT);
    diagnostics_hint(
        a->diagnostics,
        "move part of the work into a routine, or some values into a buffer or a (global)");
}

static uint32_t placed(const Assembler *a, uint32_t number) {
    return number >= FIRST_VARIABLE && number < FIRST_GLOBAL
               ? a->variables.at[number - FIRST_VARIABLE].number
               : number;
}

void place_variables(Assembler *a) {
    if (!a->variables.count) return;
    const Locals *reported = NULL;
    EACH (variable, a->variables) {
        Locals *locals = frame_of(a, variable->locals);
        if (locals->taken != UINT32_MAX)
            locals->taken |= 1U << (variable->number = (uint32_t)__builtin_ctz(~locals->taken));
        else if (locals != reported)
            report_no_room(a, variable), reported = locals;
        if (a->dialogue && variable->locals == 0)
            a->dialogue->temporaries |= 1U << variable->number;
    }
    EACH (operand, a->program->operands)
        if (operand->place == PLACE_REGISTER) operand->value = placed(a, (uint32_t)operand->value);
    EACH (alias, a->program->aliases) alias->number = placed(a, alias->number);
}
