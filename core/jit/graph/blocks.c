// Dropping blocks that nothing reaches, and joining those that always run together.
#include "jit/passes/passes.h"

static void keep_reached(Graph *g) {
    uint32_t kept = 0;
    EACH (block, g->blocks) {
        (*block)->index = kept;
        if ((*block)->is_reached) g->blocks.at[kept++] = *block;
    }
    g->blocks.count = kept;
}

Blocks remove_unreached(Graph *g) {
    EACH (block, g->blocks) (*block)->is_reached = false, (*block)->index = 0;
    Blocks path = {0};
    Block **order = NEW_ARRAY(g->pool, Block *, g->blocks.count);
    uint32_t first = g->blocks.count;
    PUSH(g->pool, path, g->blocks.at[0]);
    g->blocks.at[0]->is_reached = true;
    // Here `index` counts the successors that have been visited.
    while (path.count) {
        Block *block = LAST(path);
        if (block->index == block->successors.count) {
            order[--first] = POP(path);
            continue;
        }
        Block *next = block->successors.at[block->index++];
        if (!next->is_reached) PUSH(g->pool, path, next);
        next->is_reached = true;
    }
    EACH (block, g->blocks)
        if (!(*block)->is_reached)
            EACH (next, (*block)->successors)
                remove_predecessor(*next, predecessor_index(*next, *block));
    keep_reached(g);
    return (Blocks){order + first, g->blocks.count};
}

static void absorb(Graph *g, Block *block, Block *next) {
    EACH (phi, next->phis)
        if (!(*phi)->replacement) (*phi)->replacement = (*phi)->args[0];
    EACH (value, next->values) {
        (*value)->block = block;
        PUSH(g->pool, block->values, *value);
    }
    block->end = next->end;
    block->successors = next->successors;
    block->cases = next->cases;
    EACH (after, next->successors)
        (*after)->predecessors.at[predecessor_index(*after, next)] = block;
    next->is_reached = false;
}

void merge_blocks(Graph *g) {
    EACH (each, g->blocks) {
        Block *block = *each, *next;
        while (block->is_reached && block->end->op == V_JUMP &&
               (next = block->successors.at[0])->predecessors.count == 1 &&
               next->cold == block->cold)
            absorb(g, block, next);
    }
    keep_reached(g);
}
