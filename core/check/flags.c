// Conditions that test for a flag which the instruction before them never sets.
#include "check/check.h"
#include "lower/lowering.h"

enum {
    ORDER = CRSN_EQ | CRSN_LT | CRSN_GT,
    DECLARES_FLAGS = CRSN_SETS_ONLY(0),
    DECLARED_SHIFT = 12
};

// A lowering without guards tells all. Of the standard instructions, those that compare have one,
// or else say so.
static uint32_t own_flags(const Program *program, const Op *op) {
    uint32_t traits = op->form->is.traits, flags = 0;
    if (traits & DECLARES_FLAGS) return traits >> DECLARED_SHIFT & ALL_FLAGS;
    uint32_t unknown = op->form->module->is.is_standard ? ALL_FLAGS & ~ORDER : ALL_FLAGS;
    Lowering lowering;
    if (!lower_op(&lowering, program, op, ALL_FLAGS)) return unknown;
    for (uint32_t bit = 0; bit < FLAG_COUNT; bit++)
        flags |= (uint32_t)(lowering.flags[bit] != 0) << bit;
    return lowering.has_guard ? flags | unknown : flags;
}

uint16_t flags_settable(const Program *program, const Op *op) {
    if (op->is_nested) return 0;
    if (op_has_quirk(op, QUIRK_ADDS_FLAGS)) return ALL_FLAGS & ~ORDER;
    uint32_t flags = op_sets_flags(op) ? own_flags(program, op) : 0;
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].indirect &&
            (op->kind != OP_APPLY || !(operands[i].role & (ROLE_OBJECT | ROLE_TEXT))))
            flags |= ALL_FLAGS & ~ORDER;
    return (uint16_t)flags;
}

void check_conditions(Checker *c) {
    for (uint32_t i = 0; i < c->program->ops.count; i++) {
        uint16_t tested = c->program->ops.at[i].condition & ALL_FLAGS;
        const Facts *facts = &c->facts[i];
        if (!tested || !facts->is_reached || facts->setter >= SEVERAL_OPS ||
            tested & c->settable[facts->setter])
            continue;
        const Op *setter = &c->program->ops.at[facts->setter];
        const char *name = setter->form->is.name;
        WARN(c, i, "'%s' never sets what this tests for: %s", name,
             condition_name(CONDITION_ANY | tested));
        if (facts->call < SEVERAL_OPS && facts->call > facts->setter && facts->call < i)
            diagnostics_hint(c->diagnostics,
                             "a call leaves the flags as they were; test its result");
        else if (tested == CRSN_EQ && c->settable[facts->setter] & CRSN_Z)
            diagnostics_hint(c->diagnostics, "a result of 0 sets z");
        else if (tested & ORDER && c->settable[facts->setter] & CRSN_NEG)
            diagnostics_hint(c->diagnostics, "the sign of a result is pos, neg or z");
    }
}
