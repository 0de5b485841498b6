// A loop is what leads back to an earlier block in the order of the source. Unlike dominance, that
// keeps the nesting as it was written even when the function is entered in the middle of it.
#include "jit/passes/passes.h"

enum { TURNS = 8, DEEPEST = 6, COLD_ODDS = 1000 };

static void split_edges(Graph *g) {
    Blocks old = g->blocks;
    g->blocks = (Blocks){0};
    EACH (each, old) {
        Block *block = *each;
        PUSH(g->pool, g->blocks, block);
        if (block->successors.count < 2 && block->end->op != V_SWITCH) continue;
        g->site = block->end->site;
        EACH (next, block->successors) {
            if ((*next)->predecessors.count == 1) continue;
            Block *edge = new_block(g, block->cold || (*next)->cold);
            begin_block(g, edge);
            edge->is_reached = true;
            edge->follows_switch = block->end->op == V_SWITCH;
            add_value(g, V_JUMP, 0, NULL);
            PUSH(g->pool, edge->predecessors, block);
            PUSH(g->pool, edge->successors, *next);
            (*next)->predecessors.at[predecessor_index(*next, block)] = edge;
            *next = edge;
        }
    }
    for (uint32_t i = 0; i < g->blocks.count; i++) g->blocks.at[i]->index = i;
}

// Cold blocks call C, and a switch polls, so the cycles through those need no poll here.
static bool leads_back(const Block *from, const Block *to) {
    return from->index >= to->index && !from->cold && !to->cold && !from->follows_switch &&
           from->end->op != V_SWITCH;
}

static void join_loop(Graph *g, Loop *loop, Block *block) {
    if (block->stamp == g->stamp || block->index < loop->header->index) return;
    block->stamp = g->stamp;
    block->depth += block->depth < DEEPEST;
    PUSH(g->pool, loop->members, block);
}

static void find_loop(Graph *g, Block *header) {
    EACH (from, header->predecessors) header->is_loop_header |= leads_back(*from, header);
    if (!header->is_loop_header) return;
    Loop loop = {header};
    g->stamp++;
    join_loop(g, &loop, header);
    EACH (from, header->predecessors)
        if (leads_back(*from, header)) join_loop(g, &loop, *from);
    for (uint32_t i = 1; i < loop.members.count; i++)
        EACH (from, loop.members.at[i]->predecessors) join_loop(g, &loop, *from);
    PUSH(g->pool, g->loops, loop);
}

static void add_poll(Graph *g, Block *header) {
    g->current = header;
    g->site = header->site;
    add_value(g, V_POLL, 0, NULL);
}

// Each way on from a block is taken as likely as the other, unless it is cold or leaves a loop.
static void estimate_frequency(Block *block) {
    float most = 1, sum = block->index ? 0 : most;
    for (int i = 0; i < block->depth; i++) most *= TURNS;
    EACH (each, block->predecessors) {
        const Block *from = *each;
        int ways = 0;
        EACH (next, from->successors) ways += !(*next)->cold && (*next)->depth >= from->depth;
        if (from->index < block->index) sum += from->frequency / (float)(ways ? ways : 1);
    }
    block->frequency = block->cold                           ? most / COLD_ODDS
                       : block->is_loop_header || sum > most ? most
                       : sum < most / TURNS                  ? most / TURNS
                                                             : sum;
}

// Moves what lies among a loop's blocks but only leads out of it to after them.
static void gather(Graph *g, const Loop *loop, Blocks *others) {
    g->stamp++;
    uint32_t left = 0, at = 0;
    EACH (member, loop->members) (*member)->stamp = g->stamp, left += !(*member)->cold;
    Block **layout = g->layout.at;
    while (layout[at]->stamp != g->stamp) at++;
    others->count = 0;
    for (uint32_t from = at; left; from++) {
        if (layout[from]->stamp == g->stamp)
            layout[at++] = layout[from], left--;
        else
            PUSH(g->pool, *others, layout[from]);
    }
    EACH (other, *others) layout[at++] = *other;
}

void find_loops(Graph *g) {
    split_edges(g);
    EACH (block, g->blocks) find_loop(g, *block);
    EACH (block, g->blocks) estimate_frequency(*block);
    for (int cold = 0; cold < 2; cold++)
        EACH (block, g->blocks)
            if ((*block)->cold == cold) PUSH(g->pool, g->layout, *block);
    Blocks others = {0};
    EACH (loop, g->loops) add_poll(g, loop->header), gather(g, loop, &others);
}
