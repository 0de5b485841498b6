// A small buffer has its items in its cell. Where one that is not sealed is used as a record, the
// code goes ahead on that assumption, so the processor need not wait for the address before it
// fetches an item.
//
//   items = header.items         →         items = the address in the cell
//                                          if header.items differs: items = header.items
//
// It relies on number_values, which has shared these loads and taken the invariant ones out of
// loops.
#include "jit/passes/passes.h"

static bool is_items_address(const Value *value) {
    return value->op == V_LOAD && value->reads == MEMORY_PLACES &&
           value->number == offsetof(crsn_object, list.items) && value->args[0]->op == V_OBJECT;
}

static bool reaches_member(const Value *user, uint32_t operand) {
    return (user->op == V_LOAD || user->op == V_STORE) && operand == 0 &&
           value_is_exactly(user->args[1], 0) && user->number < sizeof((Cell){0}.items);
}

void guess_records(Graph *g) {
    EACH (block, g->blocks)
        EACH (value, (*block)->values) (*value)->is_likely_local = is_items_address(*value);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block)
            for (uint32_t i = 0; i < value->count; i++)
                if (value->args[i]->is_likely_local &&
                    (!reaches_member(value, i) ||
                     ((*block)->loop && !loop_holds((*block)->loop, value->args[i]->block))))
                    value->args[i]->is_likely_local = false;
}
