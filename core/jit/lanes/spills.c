// In lanes a spilled variable is a node, like any other, and never touches memory.
#include "jit/lanes/build.h"

LaneNode *spill_of(const Lanes *k, const Variables *variables, uint32_t index) {
    return variables->spills ? variables->spills[index] : k->none;
}

LaneNode **own_spills(Lanes *k, Variables *variables) {
    LaneNode **own = NEW_ARRAY(k->pool, LaneNode *, spill_count(k));
    for (uint32_t i = 0; i < spill_count(k); i++) own[i] = spill_of(k, variables, i);
    variables->spills = own;
    return own;
}

void merge_spills(Lanes *k, LaneNode *selector, Variables *into, const Variables *other) {
    if (into->spills == other->spills) return;
    LaneNode **merged = own_spills(k, into);
    for (uint32_t i = 0; i < spill_count(k); i++)
        merged[i] = lanes_select(k, selector, merged[i], spill_of(k, other, i));
}
