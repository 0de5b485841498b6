// A small buffer has its items in its cell. Where one that is not sealed is used as a record, the
// code goes ahead on that assumption, so the processor need not wait for the address before it
// fetches an item.
//
//   items = header.items         →         items = the address in the cell
//                                          if header.items differs: items = header.items
//
// A loop may walk a buffer of any size, so there the guess would often be wrong. But many such
// buffers are short, as in a graph, so the cell is fetched along with the header.
//
// It relies on number_values, which has shared these loads and taken the invariant ones out of
// loops.
#include "jit/passes/passes.h"

static bool is_items_address(const Value *value) {
    return value->op == V_LOAD && value->reads == MEMORY_PLACES &&
           value->offset == offsetof(crsn_object, list.items) && value->args[0]->op == V_OBJECT;
}

static bool reaches_member(const Value *user, uint32_t operand) {
    return (user->op == V_LOAD || user->op == V_STORE) && operand == 0 &&
           value_is_exactly(user->args[1], 0) && user->offset < sizeof((Cell){0}.items);
}

// Drops the guess if this use is not that of a small record, and asks for the cell to be prefetched
// if a loop uses the items.
static void note_use(Value *items, const Value *user, uint32_t operand) {
    const Loop *loop = user->block->loop;
    bool is_walked = loop && !loop_holds(loop, items->block);
    if (is_walked || !reaches_member(user, operand)) items->is_likely_local = false;
    Value *header = items->args[0];
    if (loop && !loop_holds(loop, header->block)) header->prefetches_cell = true;
}

void guess_cells(Graph *g) {
    EACH (block, g->blocks)
        EACH (value, (*block)->values) (*value)->is_likely_local = is_items_address(*value);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block)
            for (uint32_t i = 0; i < value->count; i++)
                if (is_items_address(value->args[i])) note_use(value->args[i], value, i);
}
