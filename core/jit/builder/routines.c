// Calls of routines, and returns.
#include "jit/builder/builder.h"

// Builds the region in place of the call, and returns the block that its returns lead to. For an
// opening, `real_call` is where the other ways go.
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
        instance_write(&callee, REGISTER_ARG + i, instance_read(in, listed_var(in, insn, i)));
    instance_build(&callee);
    g->site = *call;
    return callee.continuation;
}

// Stores the values that do not fit in machine registers in the runtime's registers, from `bank`
// on. Returns how many stay for the machine registers.
static uint32_t pass_values(Graph *g, Value **values, uint32_t count, uint32_t in_registers,
                            uint32_t bank) {
    for (uint32_t i = in_registers; i < count; i++)
        graph_store_at(g, &g->jit->runtime->registers[bank + i], values[i]);
    return count < in_registers ? count : in_registers;
}

// Builds a call that is not inlined: of the routine, or of `code` if the routine is NULL.
static void build_real_call(Instance *in, const IrInsn *insn, const Routine *routine, Value *code) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir->analysis;
    Value *values[BANK_SIZE + 1];
    for (uint32_t i = 0; i < insn->listed; i++)
        values[i] = instance_read(in, listed_var(in, insn, i));
    uint32_t count = pass_values(g, values, insn->listed, target.argument_count, REGISTER_ARG);
    if (code) values[count++] = code;
    const Unit *callee = routine ? unit_at(analysis, routine->entry) : any_routine(analysis);
    instance_hold_of(in, callee->may_collect, analysis->live[insn->origin + 1] & ~LIVE_RESULTS);
    Value *call = add_value(g, V_CALL, count, values);
    call->callee = routine ? routine->index : (uint32_t)BY_VALUE + insn->listed;
    call->changes = callee->may_delete ? ALL_MEMORY : ALL_MEMORY & ~MEMORY_KINDS;
    for (uint32_t i = 0; i < target.result_count; i++)
        instance_write(in, REGISTER_RES + i, add_result(g, i));
    instance_reload(in, (analysis->live[insn->origin + 1] & LIVE_RESULTS &
                         LIVE_RESULTS << target.result_count) |
                            callee->writes);
    instance_reload_declared(in, callee->writes_declared, 0);
}

static void build_call_of(Instance *in, const IrInsn *insn, const Routine *routine) {
    Graph *g = in->graph;
    if (g->deepest <= in->depth) g->deepest = in->depth + 1;
    const Region *region = region_to_inline(in, insn->origin, routine);
    if (region) return begin_block(g, inline_call(in, insn, region, NULL));
    if (!(region = opening_to_inline(in, insn->origin, routine)))
        return build_real_call(in, insn, routine, NULL);
    Block *real_call = new_block(g, false),
          *continuation = inline_call(in, insn, region, real_call);
    begin_block(g, real_call);
    build_real_call(in, insn, routine, NULL);
    end_with_jump(g, continuation);
    begin_block(g, continuation);
}

void build_call(Instance *in, const IrInsn *insn) {
    build_call_of(in, insn,
                  in->ir->analysis->program->routines.at[op_of(in->ir, insn->origin)->target]);
}

// Calls a routine value through the table of native code. It exits if the value is no routine with
// native code and this arity.
static void call_through_table(Instance *in, const IrInsn *insn, Value *value) {
    Graph *g = in->graph;
    const Program *program = in->ir->analysis->program;
    Value *index = ADD(g, IR_ROR, ADD(g, IR_ADD, value, graph_constant(g, -program->routine_base)),
                       graph_constant(g, LOG_ROUTINE_SPACING));
    instance_retry_if(in, IF_GREATER, index, graph_constant(g, program->by_slot.count - 1),
                      EXIT_CALLEE);
    Value *table = graph_constant(g, (uintptr_t)jit_code_by_routine(g->jit, insn->listed));
    Value *code = instance_guarded(in, add_load(g, table, index, 0, sizeof(void *), UNCACHED));
    instance_retry_if(in, IF_EQUAL, code, g->zero, EXIT_CALLEE);
    if (g->deepest <= in->depth) g->deepest = in->depth + 1;
    build_real_call(in, insn, NULL, code);
}

static Value *value_for(const Instance *in, const Routine *routine) {
    return graph_constant(in->graph, routine_value(in->ir->analysis->program, routine));
}

// Tests for each routine that the op has met, and calls any other through the table. A processor
// predicts a few tests better than an indirect call, and these calls can be inlined.
static void call_one_of(Instance *in, const IrInsn *insn, Value *value, const Routine **callees,
                        uint32_t count) {
    Graph *g = in->graph;
    Block *ways[FEW_CALLEES], *join = new_block(g, g->current->cold);
    Site site = g->site;
    join->is_rare = g->current->is_rare;
    join->rank = UINT32_MAX;
    for (uint32_t i = 0; i < count; i++) {
        Block *next = new_block(g, join->cold || i + 1 == count);
        ways[i] = new_block(g, join->cold);
        ways[i]->is_rare = next->is_rare = join->is_rare;
        end_with_branch(g, IF_EQUAL, value, value_for(in, callees[i]), ways[i], next);
        begin_block(g, next);
    }
    call_through_table(in, insn, value);
    for (uint32_t i = 0; i < count; i++) {
        end_with_jump(g, join);
        g->site = site;
        begin_block(g, ways[i]);
        build_call_of(in, insn, callees[i]);
    }
    end_with_jump(g, join);
    begin_block(g, join);
}

void build_call_value(Instance *in, const IrInsn *insn) {
    const Profile *profile = in->graph->jit->profile;
    Value *value = instance_read(in, insn->a);
    const Routine *callees[FEW_CALLEES] = {
        value_is_known(value) ? routine_of_value(in->ir->analysis->program, value->number) : NULL};
    if (callees[0] && callees[0]->arity == insn->listed) return build_call_of(in, insn, callees[0]);
    uint32_t count = profile->callees_seen(profile, insn->origin, callees);
    if (count == 0) return call_through_table(in, insn, value);
    if (count > 1 || profile->lessons[insn->origin] & LESSON_ACCESS_VARIES)
        return call_one_of(in, insn, value, callees, count);
    instance_retry_if(in, IF_UNEQUAL, value, value_for(in, callees[0]), EXIT_ACCESS);
    build_call_of(in, insn, callees[0]);
}

// Returns from an inlined call. A constant result gets its own copy of the caller's test, which
// then folds away.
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
        values[i] = instance_read(in, i < insn->listed ? listed_var(in, insn, i) : VAR_CONSTANT);
    if (in->caller) return return_to_caller(in, values, count);
    // If there is nobody to return to, the fault needs its place.
    if (analysis->unit_of[insn->origin] == analysis->unit_of[0])
        graph_store_at(g, &g->jit->shared->op, graph_constant(g, insn->origin));
    add_value(g, V_RETURN, pass_values(g, values, count, target.result_count, REGISTER_RES),
              values);
}
