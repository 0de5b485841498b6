// An object lives while a register holds its handle, even if the program never reads that register
// again: it may be an open file, or a child's pipe. So wherever the collector may run, such
// registers count as read. That costs time, and so it is spared those that only hold numbers.
#include "analysis/analysis.h"

typedef struct Uses {
    uint32_t objects; // written by what may create one, or used with @
    uint32_t unknown; // arguments, and those that get a copy, an item or a field
    uint32_t numbers; // used in arithmetic
} Uses;

static bool op_may_create(const Op *op) {
    return op->kind == OP_APPLY && !(op->form->is.traits & (CRSN_PURE | CRSN_ONLY_READS)) &&
           !op_has_quirk(op, QUIRK_TAKES_NO_MEMORY);
}

static void note_operand(Uses *uses, const Op *op, const Operand *operand) {
    uint32_t bit = 1U << operand->value, traits = op->kind < OP_NOP ? op->form->is.traits : 0;
    bool is_number = op->kind == OP_APPLY && op->form->parameters.at[operand->parameter].hint;
    if (operand->indirect ||
        (traits & TRAIT_TAKES_HANDLES && !is_number && operand->parameter == op->form->outputs))
        uses->objects |= bit;
    else if (is_number)
        uses->numbers |= bit;
    else if (operand->role & ROLE_WRITE && !op_may_create(op))
        uses->unknown |= bit;
    else if (operand->role & ROLE_WRITE)
        uses->objects |= bit;
}

void find_holders(Analysis *analysis, Pool *scratch) {
    const Program *program = analysis->program;
    Uses *uses = NEW_ARRAY(scratch, Uses, analysis->units.count);
    EACH (routine, program->routines)
        uses[analysis->unit_of[(*routine)->entry]].unknown |=
            (uint32_t)((1U << (*routine)->arity) - 1) << REGISTER_ARG;
    for (uint32_t index = 0; index < program->ops.count; index++) {
        const Op *op = &program->ops.at[index];
        const Operand *operands = op_operands(program, op);
        for (uint32_t i = 0; i < op->operand_count; i++)
            if (operands[i].place == PLACE_REGISTER && operands[i].value < LOCAL_COUNT &&
                !operands[i].is_temporary)
                note_operand(&uses[analysis->unit_of[index]], op, &operands[i]);
    }
    for (uint32_t i = 0; i < analysis->units.count; i++)
        analysis->units.at[i].holders = uses[i].objects | (uses[i].unknown & ~uses[i].numbers);
}
