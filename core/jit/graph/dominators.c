// Which blocks lie on every way to which, after Cooper, Harvey and Kennedy, "A Simple, Fast
// Dominance Algorithm".
#include "jit/graph/graph.h"

static Block *common_dominator(Block *a, Block *b) {
    while (a != b) {
        if (a->index > b->index)
            a = a->dominator;
        else
            b = b->dominator;
    }
    return a;
}

// Sets the block's dominator to the nearest one that its predecessors share. Returns whether that
// has changed it.
static bool refine(Block *block) {
    Block *common = NULL, *earlier = block->dominator;
    EACH (from, block->predecessors)
        if ((*from)->dominator) common = common ? common_dominator(common, *from) : *from;
    block->dominator = common;
    return common != earlier;
}

// Gives each subtree a range of numbers, so that `dominates` takes no walk.
static void number_tree(Graph *g) {
    Block **blocks = g->blocks.at;
    uint32_t *sizes = NEW_ARRAY(g->pool, uint32_t, g->blocks.count);
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): every block is reached, and so has one
    for (uint32_t i = g->blocks.count; i-- > 1;) sizes[blocks[i]->dominator->index] += sizes[i] + 1;
    blocks[0]->tree_first = 0;
    blocks[0]->tree_end = 1;
    for (uint32_t i = 1; i < g->blocks.count; i++) {
        blocks[i]->tree_first = blocks[i]->dominator->tree_end;
        blocks[i]->tree_end = blocks[i]->tree_first + 1;
        blocks[i]->dominator->tree_end += sizes[i] + 1;
    }
}

void find_dominators(Graph *g) {
    EACH (block, g->blocks) (*block)->dominator = NULL;
    g->blocks.at[0]->dominator = g->blocks.at[0];
    for (bool changed = true; changed;) {
        changed = false;
        for (uint32_t i = 1; i < g->blocks.count; i++) changed |= refine(g->blocks.at[i]);
    }
    number_tree(g);
}
