// Verifies a region's fragments: each is whole, ends by leaving, and leads only to others that are.
#include "jit/inspect/inspect.h"

static bool ends_fragment(unsigned op) {
    return op == IR_JUMP || op == IR_SKIP || op == IR_RETURN || op == IR_LEAVE || op == IR_END;
}

static bool is_fragment(const Ir *ir, FragmentId id) {
    return id && id < ir->fragments.count && ir->fragments.at[id].count;
}

// Returns what is wrong with it, or NULL.
static const char *flaw_of(const Ir *ir, const IrInsn *insn, bool is_last) {
    if (ends_fragment(insn->op) != is_last)
        return "ends its fragment too early, or does not end it";
    if (ir_is(insn->op, IS_OPERAND)) return "is only for a lowering";
    if (ir_is(insn->op, GIVES) && (insn->d == VAR_NONE || is_constant(insn->d)))
        return "has nowhere to put its result";
    if (operation_table[insn->op].operands && insn->a == VAR_NONE) return "lacks an operand";
    if ((ir_is(insn->op, MAY_FAIL) || insn->op == IR_JUMP) && !is_fragment(ir, insn->target))
        return "leads to no fragment";
    for (uint32_t i = 0; insn->op == IR_TABLE && i < insn->listed; i++)
        if (!is_fragment(ir, ir->lists.at[insn->list + i])) return "lists what is no fragment";
    return NULL;
}

void verify_fragments(const Region *region) {
    const Ir *ir = &region->ir;
    for (FragmentId id = 1; id < ir->fragments.count; id++) {
        const IrInsn *insn = first_insn_of(ir, id);
        for (uint32_t left = ir->fragments.at[id].count; left--; insn++) {
            const char *flaw = flaw_of(ir, insn, !left);
            if (flaw)
                jit_fail(region->graph->jit, "in fragment f%u, '%s' %s", id,
                         operation_table[insn->op].shown, flaw);
        }
    }
}
