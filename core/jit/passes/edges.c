// Blocks that only jump, put on edges where later stages need room for code: one before each loop,
// for what moves out of it, and one wherever phis need moves on only one way out of a block.
//
//   A: branch → B, C                  A: branch → B, E
//   B: jump → C               →       B: jump → C
//   C: x = phi                        E: jump → C
#include "jit/passes/passes.h"

static Block *new_jump(Graph *g, const Block *from, Block *to) {
    Block *block = new_block(g, from->cold || to->cold);
    block->is_rare = from->is_rare || to->is_rare;
    block->rank = to->rank;
    g->site = from->end->site;
    begin_block(g, block);
    add_value(g, V_JUMP, 0, NULL);
    PUSH(g->pool, block->successors, to);
    return block;
}

static void redirect(Graph *g, Block *from, const Block *old, Block *to) {
    Block **next = from->successors.at;
    while (*next != old) next++;
    *next = to;
    PUSH(g->pool, to->predecessors, from);
}

void split_edges(Graph *g) {
    for (uint32_t i = 0, count = g->blocks.count; i < count; i++) {
        Block *block = g->blocks.at[i];
        EACH (from, block->predecessors) {
            if (!block->phis.count || (*from)->end->op == V_JUMP) continue;
            Block *edge = new_jump(g, *from, block);
            redirect(g, *from, block, edge);
            *from = edge;
        }
    }
}

static bool enters(const Block *from, const Block *header) { return !dominates(header, from); }

// Moves the phi's arguments for the ways into the loop to a phi of the preheader. That becomes its
// last argument.
static void split_phi(Graph *g, Value *phi, Block *preheader) {
    const Block *header = phi->block;
    Value *entering = new_value(g, V_PHI, phi->count, phi->args);
    entering->count = phi->count = 0;
    for (uint32_t i = 0; i < header->predecessors.count; i++) {
        Value *to = enters(header->predecessors.at[i], header) ? entering : phi;
        to->args[to->count++] = phi->args[i];
    }
    if (entering->count > 1) PUSH(g->pool, preheader->phis, entering);
    phi->args[phi->count++] = entering->count > 1 ? entering : entering->args[0];
}

// Gives the block a preheader, if it is a loop's header and lacks one. Returns whether it did.
static bool add_preheader(Graph *g, Block *header) {
    const Block *way_in = NULL;
    uint32_t ways_in = 0, kept = 0;
    EACH (from, header->predecessors)
        if (enters(*from, header)) {
            way_in = *from;
            ways_in++;
        }
    if (!way_in || ways_in == header->predecessors.count ||
        (ways_in == 1 && way_in->end->op == V_JUMP))
        return false;
    Block *preheader = new_jump(g, ways_in == 1 ? way_in : header, header);
    // Until the dominators are found again, it must seem to lie inside no loop.
    preheader->tree_first = preheader->tree_end = 0;
    EACH (phi, header->phis) split_phi(g, *phi, preheader);
    EACH (from, header->predecessors) {
        if (enters(*from, header))
            redirect(g, *from, header, preheader);
        else
            header->predecessors.at[kept++] = *from;
    }
    header->predecessors.at[kept++] = preheader;
    header->predecessors.count = kept;
    return true;
}

bool add_preheaders(Graph *g) {
    bool added = false;
    for (uint32_t i = 1, count = g->blocks.count; i < count; i++)
        added |= add_preheader(g, g->blocks.at[i]);
    return added;
}
