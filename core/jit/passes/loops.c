// Finds the loops, gives each a preheader, and orders the blocks so that a loop's lie together.
//
//   header, way out, body     →     preheader, header, body, way out
//
// A cycle with several ways in is no Loop. Nothing is moved out of it, but it is marked, as it must
// still be polled.
#include "jit/passes/passes.h"

static Loop *outermost(Loop *loop) {
    while (loop->outer) loop = loop->outer;
    return loop;
}

// Walks back from the ends of the turns. Inner loops have been found, and are stepped over.
static void claim_blocks(Graph *g, Loop *loop, Blocks *pending) {
    while (pending->count) {
        Block *block = POP(*pending);
        Loop *inner = block->loop ? outermost(block->loop) : NULL;
        if (inner == loop) continue;
        if (inner) {
            inner->outer = loop;
            loop->has_inner = true;
            PUSH(g->pool, *pending, inner->preheader);
        } else {
            block->loop = loop;
            EACH (from, block->predecessors) PUSH(g->pool, *pending, *from);
        }
    }
}

static void find_loop(Graph *g, Block *header, Blocks *pending) {
    Block *preheader = NULL, *turn_end = NULL;
    EACH (from, header->predecessors) {
        if (!dominates(header, *from)) {
            preheader = *from;
            continue;
        }
        PUSH(g->pool, *pending, *from);
        if (!turn_end) turn_end = *from;
        while (!dominates(turn_end, *from)) turn_end = turn_end->dominator;
    }
    if (!turn_end) return;
    header->loop = NEW(g->pool, Loop);
    *header->loop = (Loop){.header = header, .preheader = preheader, .turn_end = turn_end};
    claim_blocks(g, header->loop, pending);
}

// Here a loop's `end` first counts its blocks, and then is where the next of them goes.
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

static void survey_block(Graph *g, Block *block) {
    block->starts_cycle = false;
    EACH (from, block->predecessors) block->starts_cycle |= (*from)->index >= block->index;
    g->has_irregular_cycle |= block->starts_cycle && !block_is_header(block);
    Loop *loop = block->loop;
    EACH (value, block->values) {
        g->calls_routines |= (*value)->op == V_CALL;
        if (!loop) continue;
        loop->changes |= (*value)->changes;
        loop->calls |= value_is_call(*value);
        loop->calls_routines |= (*value)->op == V_CALL;
    }
    if (!block_is_header(block) || !loop->outer) return;
    loop->outer->changes |= loop->changes;
    loop->outer->calls |= loop->calls;
    loop->outer->calls_routines |= loop->calls_routines;
}

void find_loops(Graph *g) {
    do remove_unreached(g), find_dominators(g);
    while (add_preheaders(g));
    g->loops.count = 0;
    g->has_irregular_cycle = g->calls_routines = false;
    EACH (block, g->blocks) (*block)->loop = NULL;
    Blocks pending = {0};
    for (uint32_t i = g->blocks.count; i-- > 0;) find_loop(g, g->blocks.at[i], &pending);
    gather_loops(g);
    for (uint32_t i = g->blocks.count; i-- > 0;) survey_block(g, g->blocks.at[i]);
}
