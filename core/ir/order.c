// The order in which fragments are best laid out: that of the program.
#include "ir/ir.h"

enum { KINDS = FRAGMENT_BODY + 1 };

// Fragments that only leave the range go last too.
static size_t key_of(const Ir *ir, FragmentId id, bool cold_last) {
    const Fragment *fragment = &ir->fragments.at[id];
    if ((fragment->cold && cold_last) || fragment->op < ir->first || fragment->op >= ir->end)
        return (size_t)(ir->end - ir->first) * KINDS;
    return (size_t)(fragment->op - ir->first) * KINDS + fragment->kind;
}

FragmentId *ir_order(const Ir *ir, bool cold_last) {
    size_t key_count = (size_t)(ir->end - ir->first) * KINDS + 1;
    uint32_t *places = NEW_ARRAY(ir->pool, uint32_t, key_count + 1);
    FragmentId *order = NEW_ARRAY(ir->pool, FragmentId, ir->fragments.count);
    for (FragmentId id = 1; id < ir->fragments.count; id++) places[key_of(ir, id, cold_last) + 1]++;
    for (size_t key = 0; key < key_count; key++) places[key + 1] += places[key];
    for (FragmentId id = 1; id < ir->fragments.count; id++)
        order[places[key_of(ir, id, cold_last)]++] = id;
    return order;
}
