// Adds the ops that give a frame its own spilled variables; see runtime/spills.h.
//
//   (proc f                      (spills-open 2)
//       ...              →       ...
//       (ret spill1))            (ld r0 spill1) (spills-close 2) (ret r0)
#include "assembler/assembler.h"

static Op frame_op(Assembler *a, Inner inner, const Op *beside, uint32_t count) {
    Program *program = a->program;
    PUSH(&program->pool, program->operands,
         ((Operand){.value = count,
                    .place = PLACE_CONSTANT,
                    .role = ROLE_READ,
                    .notation = NOTATION_DECIMAL}));
    if (!program->most_operands) program->most_operands = 1;
    return (Op){.kind = OP_APPLY,
                .continues = inner == SPILLS_CLOSE,
                .first_operand = program->operands.count - 1,
                .operand_count = 1,
                .region = beside->region,
                .position = beside->position,
                .form = inner_form(a, inner)};
}

static Op jump_op(const Op *beside, Condition condition, uint32_t target) {
    return (Op){.kind = OP_JUMP,
                .condition = condition,
                .target = target,
                .region = beside->region,
                .position = beside->position};
}

// Execution may also run past a (routine ...) mark, and must not open a frame then.
static void open_at(Assembler *a, Edits *edits, uint32_t at, uint32_t count) {
    Op beside = *op_at(a, at);
    if (beside.kind == OP_END) beside.position = op_at(a, at - 1)->position;
    if (at && (op_goes_on(op_at(a, at - 1)) || op_at(a, at - 1)->condition != ALWAYS))
        PUSH(&a->pool, *edits, ((Edit){at, SKIPS_ENTRY, jump_op(&beside, ALWAYS, at)}));
    PUSH(&a->pool, *edits, ((Edit){at, STARTS_ROUTINE, frame_op(a, SPILLS_OPEN, &beside, count)}));
}

// The spilled values that are returned go to registers which the `ret` does not name. It has at
// most 16 values, so there are enough.
static void close_at(Assembler *a, Edits *edits, uint32_t at, uint32_t count) {
    Program *program = a->program;
    Op *ret = op_at(a, at);
    if (ret->condition != ALWAYS)
        PUSH(&a->pool, *edits,
             ((Edit){at, STARTS_OP, jump_op(ret, condition_opposite(ret->condition), at + 1)}));
    ret->condition = ALWAYS;
    uint32_t named = 0, end = ret->first_operand + ret->operand_count;
    for (uint32_t i = ret->first_operand; i < end; i++)
        if (program->operands.at[i].place == PLACE_REGISTER &&
            program->operands.at[i].value < LOCAL_COUNT)
            named |= 1U << program->operands.at[i].value;
    for (uint32_t i = ret->first_operand; i < end; i++) {
        Operand value = program->operands.at[i];
        if (value.place != PLACE_REGISTER || value.value < first_spill(program)) continue;
        uint32_t spare = (uint32_t)__builtin_ctz(~named);
        named |= 1U << spare;
        PUSH(&a->pool, *edits, ((Edit){at, STARTS_OP, copy_beside(a, ret, spare, value.value)}));
        program->operands.at[i].value = spare;
    }
    PUSH(&a->pool, *edits, ((Edit){at, STARTS_OP, frame_op(a, SPILLS_CLOSE, ret, count)}));
}

void link_spills(Assembler *a) {
    const Program *program = a->program;
    Edits edits = {0};
    for (uint32_t at = 0, routine = 0; program->spill_count && at < program->ops.count; at++) {
        uint32_t count = frame_of(a, locals_at(a, at))->spills;
        bool is_entry = false;
        for (; routine < program->routines.count && program->routines.at[routine]->entry == at;
             routine++)
            is_entry = true;
        if (count && is_entry) open_at(a, &edits, at, count);
        if (count && op_at(a, at)->kind == OP_RETURN) close_at(a, &edits, at, count);
    }
    splice(a, edits);
}
