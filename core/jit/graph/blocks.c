// Dropping blocks that nothing reaches, and joining those that always run together.
#include "jit/graph/graph.h"

static void keep_reached(Graph *g) {
    uint32_t kept = 0;
    EACH (block, g->blocks) {
        (*block)->index = kept;
        if ((*block)->is_reached) g->blocks.at[kept++] = *block;
    }
    g->blocks.count = kept;
}

// Returns the successor to visit after so many others. The one that is visited last comes first in
// the order.
static Block *successor_to_visit(const Block *block, uint32_t visited) {
    Block *const *next = block->successors.at;
    if (block->successors.count == 2 && next[0]->rank > next[1]->rank) return next[visited];
    return next[block->successors.count - 1 - visited];
}

void remove_unreached(Graph *g) {
    EACH (block, g->blocks) {
        (*block)->is_reached = false;
        (*block)->index = 0;
    }
    // The path of the walk grows from the start of this, and the order from its end.
    uint32_t count = g->blocks.count, depth = 0, first = count;
    Block **order = NEW_ARRAY(g->pool, Block *, count);
    (order[depth++] = g->blocks.at[0])->is_reached = true;
    // Here `index` counts the successors that have been visited.
    while (depth) {
        Block *block = order[depth - 1];
        if (block->index == block->successors.count) {
            order[--first] = order[--depth];
            continue;
        }
        Block *next = successor_to_visit(block, block->index++);
        if (!next->is_reached) order[depth++] = next;
        next->is_reached = true;
    }
    EACH (block, g->blocks)
        if (!(*block)->is_reached)
            EACH (next, (*block)->successors)
                remove_predecessor(*next, predecessor_index(*next, *block));
    for (g->blocks.count = 0; first < count; g->blocks.count++)
        (g->blocks.at[g->blocks.count] = order[first++])->index = g->blocks.count;
}

// Moves everything from `next` to the end of the block, which is its only predecessor.
static void absorb(Graph *g, Block *block, Block *next) {
    EACH (phi, next->phis)
        if (!(*phi)->replacement) (*phi)->replacement = (*phi)->args[0];
    if (!block->values.count && block->index) block->is_rare = next->is_rare;
    EACH (value, next->values) {
        (*value)->block = block;
        PUSH(g->pool, block->values, *value);
    }
    (block->end = next->end)->block = block;
    block->successors = next->successors;
    block->cases = next->cases;
    EACH (after, next->successors)
        (*after)->predecessors.at[predecessor_index(*after, next)] = block;
    next->is_reached = false;
    next->merged_into = block;
}

void merge_blocks(Graph *g) {
    EACH (each, g->blocks) {
        Block *block = *each, *next;
        while (block->is_reached && block->end->op == V_JUMP &&
               (next = block->successors.at[0])->predecessors.count == 1 &&
               (next->cold == block->cold || next->end->op == V_EXIT))
            absorb(g, block, next);
    }
    keep_reached(g);
}
