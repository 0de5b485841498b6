// Refusals that a correct program may meet, in files where an untested one is no fault.
#include <string.h>

#include "check/check.h"

// A program that stores the flags may test them later.
static bool are_flags_stored(const Program *program, uint32_t index) {
    for (const Op *op = &program->ops.at[index]; op_goes_on(op) && !op_sets_flags(op); op++)
        if (op->kind == OP_APPLY && op->form->is.traits & TRAIT_READS_FLAGS) return true;
    return false;
}

static bool is_used(const Program *program, const char *instruction) {
    EACH (op, program->ops)
        if (op->kind == OP_APPLY && strcmp(op->form->is.name, instruction) == 0) return true;
    return false;
}

void check_refusals(Checker *c) {
    // A refusal may come with `empty` or `ov`. The end of input is none.
    enum { SIGNS_OF_REFUSAL = CRSN_INVAL | CRSN_EMPTY | CRSN_OV };
    for (uint32_t i = 0; i < c->program->ops.count && c->diagnostics->warnings <= MAX_WARNINGS;
         i++) {
        const Op *op = &c->program->ops.at[i];
        if (op->kind != OP_APPLY || op->is_edition_2 || op->must_write || !c->facts[i].is_reached)
            continue;
        const crsn_refusal *refusal = registry_refusal(op->form);
        if (!refusal || !refusal->is_expected || c->tested[i + 1] & SIGNS_OF_REFUSAL ||
            are_flags_stored(c->program, i + 1) ||
            (refusal->precaution && is_used(c->program, refusal->precaution)))
            continue;
        WARN(c, i, "'%s' may be refused, and nothing tests for that", op->form->is.name);
        diagnostics_hint(c->diagnostics,
                         "add (inval? ...), or start the file with (edition 2) to make it a fault");
    }
}
