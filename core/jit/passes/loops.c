// Finds the loops, gives each a preheader, and orders the blocks so that a loop's lie together.
//
//   header, way out, body     →     preheader, header, body, way out
//
// A cycle with several ways in is no Loop. Nothing is moved out of it, but it is marked, as it must
// still be polled.
#include "jit/passes/passes.h"
#include "jit/rules/nesting.h"

static uint32_t predecessor(const void *context, uint32_t index, uint32_t nth) {
    const Blocks *all = &((const Graph *)context)->blocks.at[index]->predecessors;
    return nth < all->count ? all->at[nth]->index : NO_NODE;
}

static bool ends_turn(const void *context, uint32_t from, uint32_t header) {
    const Graph *g = context;
    return dominates(g->blocks.at[header], g->blocks.at[from]);
}

static Loop *new_loop(Graph *g, Block *header, Loop *outer) {
    Loop *loop = NEW(g->pool, Loop);
    *loop = (Loop){.header = header, .outer = outer};
    if (outer) outer->has_inner = true;
    EACH (from, header->predecessors) {
        if (!dominates(header, *from)) {
            loop->preheader = *from;
            continue;
        }
        if (!loop->turn_end) loop->turn_end = *from;
        while (!dominates(loop->turn_end, *from)) loop->turn_end = loop->turn_end->dominator;
    }
    return loop;
}

// A header comes before all the other blocks of its loop.
static void assign_loops(Graph *g) {
    Nesting nesting =
        find_nesting(&(FlowGraph){g, g->blocks.count, predecessor, ends_turn}, g->pool);
    Block **blocks = g->blocks.at;
    for (uint32_t i = 0; i < g->blocks.count; i++) {
        uint32_t round = nesting.loop[i] == i ? nesting.outer[i] : nesting.loop[i];
        Loop *outer = round == NO_NODE ? NULL : blocks[round]->loop;
        blocks[i]->loop = nesting.loop[i] == i ? new_loop(g, blocks[i], outer) : outer;
    }
}

// Reorders the blocks so that each loop's lie together. Here a loop's `end` first counts its
// blocks, and then is where the next of them goes.
static void gather_loops(Graph *g) {
    Blocks old = g->blocks;
    g->blocks.at = NEW_ARRAY(g->pool, Block *, old.count);
    g->blocks.capacity = old.count;
    for (uint32_t i = old.count; i-- > 0;) {
        Loop *loop = old.at[i]->loop;
        if (loop) loop->end++;
        if (block_is_header(old.at[i]) && loop->outer) loop->outer->end += loop->end;
    }
    uint32_t next = 0;
    EACH (each, old) {
        Block *block = *each;
        Loop *loop = block->loop;
        if (block_is_header(block)) {
            uint32_t *place = loop->outer ? &loop->outer->end : &next, size = loop->end;
            loop->end = *place;
            *place += size;
            loop->depth = loop->outer ? loop->outer->depth + 1 : 1;
            PUSH(g->pool, g->loops, loop);
        }
        block->index = loop ? loop->end++ : next++;
        g->blocks.at[block->index] = block;
    }
}

// Adds what the block changes and calls to its loop, and a loop's to the loop round it.
static void survey_block(Graph *g, Block *block) {
    block->starts_cycle = false;
    EACH (from, block->predecessors) block->starts_cycle |= (*from)->index >= block->index;
    g->has_irregular_cycle |= block->starts_cycle && !block_is_header(block);
    Loop *loop = block->loop;
    EACH (value, block->values) {
        g->calls_routines |= value_is(*value, RUNS_ROUTINES);
        if (!loop) continue;
        loop->changes |= (*value)->changes;
        loop->calls |= value_is(*value, IS_CALL);
        loop->calls_routines |= value_is(*value, RUNS_ROUTINES);
    }
    if (!block_is_header(block) || !loop->outer) return;
    loop->outer->changes |= loop->changes;
    loop->outer->calls |= loop->calls;
    loop->outer->calls_routines |= loop->calls_routines;
}

void find_loops(Graph *g) {
    do {
        remove_unreached(g);
        find_dominators(g);
    } while (add_preheaders(g));
    g->loops.count = 0;
    g->has_irregular_cycle = g->calls_routines = false;
    assign_loops(g);
    gather_loops(g);
    for (uint32_t i = g->blocks.count; i-- > 0;) survey_block(g, g->blocks.at[i]);
}
