// The order in which fragments are best laid out: that of the program.
#include "ir/ir.h"

enum { KINDS = FRAGMENT_BODY + 1 };

static size_t key_of(const Ir *ir, FragmentId id, size_t last_key) {
    const Fragment *fragment = &ir->fragments.at[id];
    return fragment->cold ? last_key : (size_t)fragment->op * KINDS + fragment->kind;
}

// This is a counting sort, so fragments with the same key keep their order.
FragmentId *ir_order(const Ir *ir) {
    size_t last = (size_t)ir->analysis->program->ops.count * KINDS;
    uint32_t *places = NEW_ARRAY(ir->pool, uint32_t, last + 2);
    FragmentId *order = NEW_ARRAY(ir->pool, FragmentId, ir->fragments.count);
    for (FragmentId id = 1; id < ir->fragments.count; id++) places[key_of(ir, id, last) + 1]++;
    for (size_t key = 0; key <= last; key++) places[key + 1] += places[key];
    for (FragmentId id = 1; id < ir->fragments.count; id++)
        order[places[key_of(ir, id, last)]++] = id;
    return order;
}
