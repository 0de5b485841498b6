// Calls of routines, returns, and computed skips.
#include "jit/builder/builder.h"

// Returns the block that its returns lead to.
static Block *inline_call(Instance *in, const IrInsn *insn, const Region *region,
                          Block *real_call) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir->analysis;
    Site *call = NEW(&g->jit->pool, Site);
    *call = g->site;
    if (!real_call) in->builder->ops_left -= region->op_count;
    bool is_tested = insn[1].op == IR_JUMP && region_only_tests(in->region, insn[1].target);
    Instance callee = {
        .graph = g,
        .builder = in->builder,
        .depth = in->depth + 1,
        .is_in_loop = instance_is_in_loop(in, insn->origin),
        .caller = in,
        .call = call,
        .caller_state = instance_state(in, body_of(analysis->program, insn->origin),
                                       analysis->live[insn->origin + 1] & ~LIVE_RESULTS, NULL, 0),
        .continuation = new_block(g, false),
        .real_call = real_call,
        .caller_test = is_tested ? insn[1].target : 0,
    };
    callee.continuation->is_rare = g->current->is_rare;
    callee.continuation->rank = UINT32_MAX;
    instance_open(&callee, region);
    for (uint32_t i = 0; i < insn->listed; i++)
        instance_write(&callee, REGISTER_ARG + i, instance_read(in, listed(in, insn, i)));
    instance_build(&callee);
    g->site = *call;
    return callee.continuation;
}

// The first values stay for the machine's registers; the rest go to the runtime's, from `bank` on.
static uint32_t pass_values(Graph *g, Value **values, uint32_t count, uint32_t in_registers,
                            uint32_t bank) {
    for (uint32_t i = in_registers; i < count; i++)
        graph_store_at(g, &g->jit->runtime->registers[bank + i], values[i]);
    return count < in_registers ? count : in_registers;
}

static void build_real_call(Instance *in, const IrInsn *insn, const Routine *routine) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir->analysis;
    Value *values[BANK_SIZE];
    for (uint32_t i = 0; i < insn->listed; i++) values[i] = instance_read(in, listed(in, insn, i));
    uint32_t count = pass_values(g, values, insn->listed, target.argument_count, REGISTER_ARG);
    Value *call = add_value(g, V_CALL, count, values);
    call->number = routine->index;
    call->changes = ALL_MEMORY;
    for (uint32_t i = 0; i < target.result_count; i++)
        instance_write(in, REGISTER_RES + i, add_result(g, i));
    instance_reload(in, (analysis->live[insn->origin + 1] & LIVE_RESULTS &
                         LIVE_RESULTS << target.result_count) |
                            unit_at(analysis, routine->entry)->writes);
}

void build_call(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Routine *routine =
        in->ir->analysis->program->routines.at[op_of(in->ir, insn->origin)->target];
    if (g->deepest <= in->depth) g->deepest = in->depth + 1;
    const Region *region = region_to_inline(in, insn->origin, routine);
    if (region) return begin_block(g, inline_call(in, insn, region, NULL));
    if (!(region = opening_to_inline(in, insn->origin, routine)))
        return build_real_call(in, insn, routine);
    Block *real_call = new_block(g, false),
          *continuation = inline_call(in, insn, region, real_call);
    begin_block(g, real_call);
    build_real_call(in, insn, routine);
    end_with_jump(g, continuation);
    begin_block(g, continuation);
}

// Where a routine answers yes or no, the caller's test of that folds away if each answer has its
// own.
static void return_to_caller(Instance *in, Value *const *values, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) instance_write(in->caller, REGISTER_RES + i, values[i]);
    if (in->caller_test && count && value_is_known(values[0]))
        instance_build_fragment(in->caller, in->caller_test);
    else
        end_with_jump(in->graph, in->continuation);
}

void build_return(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir->analysis;
    uint32_t count = unit_at(analysis, insn->origin)->most_results;
    Value *values[BANK_SIZE];
    for (uint32_t i = 0; i < count; i++)
        values[i] = instance_read(in, i < insn->listed ? listed(in, insn, i) : VAR_CONSTANT);
    if (in->caller) return return_to_caller(in, values, count);
    // If there is nobody to return to, the fault needs its place.
    if (analysis->unit_of[insn->origin] == analysis->unit_of[0])
        graph_store_at(g, &g->jit->shared->op, graph_constant(g, insn->origin));
    add_value(g, V_RETURN, pass_values(g, values, count, target.result_count, REGISTER_RES),
              values);
}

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
        if (listed(in, insn, i) < first) first = listed(in, insn, i);
        if (listed(in, insn, i) > last) last = listed(in, insn, i);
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
            block->cases.at[listed(in, insn, i) - first] =
                case_for(g, block, instance_block(in, listed(in, insn, i + 1)));
    } else {
        end_with_jump(g, unseen);
    }
    begin_block(g, unseen);
    ADD(g, V_EXIT, state)->reason = EXIT_SKIP;
}
