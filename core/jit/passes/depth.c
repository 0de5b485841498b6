// Drops each check of the call depth that follows one at least as deep, on every way to it.
#include "jit/passes/passes.h"

// Returns how many inlined calls are known to fit at the block's end.
static uint32_t pass_through(Block *block, const uint32_t *fitting, bool drops) {
    uint32_t known = block->index ? UINT32_MAX : 0, kept = 0;
    EACH (from, block->predecessors)
        if (fitting[(*from)->index] < known) known = fitting[(*from)->index];
    for (uint32_t i = 0; i < block->values.count; i++) {
        Value *value = block->values.at[i];
        bool is_check = value->op == V_CHECK_DEPTH;
        if (!is_check || value->number >= known || !drops) block->values.at[kept++] = value;
        if (is_check && value->number >= known) known = (uint32_t)value->number + 1;
    }
    block->values.count = kept;
    return known;
}

void drop_depth_checks(Graph *g) {
    Blocks order = remove_unreached(g);
    uint32_t *fitting = NEW_ARRAY(g->pool, uint32_t, order.count);
    for (uint32_t i = 0; i < order.count; i++) fitting[i] = UINT32_MAX;
    for (bool changed = true; changed;) {
        changed = false;
        EACH (block, order) {
            uint32_t known = pass_through(*block, fitting, false);
            changed |= known != fitting[(*block)->index];
            fitting[(*block)->index] = known;
        }
    }
    EACH (block, order) pass_through(*block, fitting, true);
}
