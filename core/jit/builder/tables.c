// Jumps through a table: computed skips, and switches.
#include "jit/builder/builder.h"

// Returns the index of `to` among the block's successors, and adds that edge if need be.
static uint32_t case_for(Graph *g, Block *from, Block *to) {
    for (uint32_t i = 0; i < from->successors.count; i++)
        if (from->successors.at[i] == to) return i;
    add_edge(g, from, to);
    return from->successors.count - 1;
}

// A table for the distances that have been seen. The interpreter takes any other.
void build_skip(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    uint32_t first = UINT32_MAX, last = 0;
    for (uint32_t i = 0; i < insn->listed; i += 2) {
        if (listed_var(in, insn, i) < first) first = listed_var(in, insn, i);
        if (listed_var(in, insn, i) > last) last = listed_var(in, insn, i);
    }
    Value *distance = instance_read(in, insn->a);
    Value *state = instance_state(in, spot_at(insn->origin, false),
                                  unit_at(in->ir->analysis, insn->origin)->reads, &distance, 1);
    Block *unseen = new_block(g, true);
    if (insn->listed) {
        Value *index = ADD(g, IR_ADD, distance, graph_constant(g, (uint64_t)insn->origin - first));
        Block *block = new_block(g, g->current->cold);
        block->is_rare = g->current->is_rare;
        end_with_branch(g, IF_GREATER, index, graph_constant(g, last - first), unseen, block);
        begin_block(g, block);
        ADD(g, V_SWITCH, index);
        add_edge(g, block, unseen);
        for (uint32_t op = first; op <= last; op++) PUSH(g->pool, block->cases, 0);
        for (uint32_t i = 0; i < insn->listed; i += 2)
            block->cases.at[listed_var(in, insn, i) - first] =
                case_for(g, block, instance_block(in, listed_var(in, insn, i + 1)));
    } else {
        end_with_jump(g, unseen);
    }
    begin_block(g, unseen);
    ADD(g, V_EXIT, state)->reason = EXIT_SKIP;
}

void build_table(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *index = ADD(g, IR_ADD, instance_read(in, insn->a),
                       graph_constant(g, -constant_of(in->ir, insn->b)));
    Block *block = new_block(g, g->current->cold), *past = new_block(g, block->cold);
    block->is_rare = g->current->is_rare;
    block->rank = g->site.op;
    past->is_rare = true;
    end_with_branch(g, IF_GREATER, index, graph_constant(g, insn->listed - 1U), past, block);
    begin_block(g, block);
    ADD(g, V_SWITCH, index);
    uint32_t *cases =
        NEW_ARRAY(g->pool, uint32_t, in->ir->fragments.count); // by fragment: 1 + a successor
    for (uint32_t i = 0; i < insn->listed; i++) {
        FragmentId arm = listed_var(in, insn, i);
        if (!cases[arm]) cases[arm] = 1 + case_for(g, block, instance_block(in, arm));
        PUSH(g->pool, block->cases, cases[arm] - 1);
    }
    begin_block(g, past);
}
