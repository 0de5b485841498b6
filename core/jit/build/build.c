// From the fragments that the interpreter also runs, to a graph. Global registers become values
// like the others, but each write also goes to memory, so no exit or call has to save them.
#include "jit/build/builder.h"

enum { INLINE_BUDGET = 400, VARIABLES_PER_FRAME = VAR_CONSTANT, VAR_LANDING = VAR_NONE };

static uint32_t variable_of(const Instance *in, Var var) {
    return var >= REGISTER_G && var < REGISTER_COUNT ? var : in->first_variable + var;
}

Value *instance_read(Instance *in, Var var) {
    return is_constant(var) ? graph_constant(in->graph, constant_of(&in->ir, var))
                            : read_variable(in->graph, variable_of(in, var));
}

void instance_write(Instance *in, Var var, Value *value) {
    Graph *g = in->graph;
    write_variable(g, variable_of(in, var), value);
    if (var >= REGISTER_G && var < REGISTER_COUNT)
        graph_store_at(g, &g->jit->runtime->registers[var], value);
}

Value *graph_load_at(Graph *g, const void *address) {
    return add_load(g, graph_constant(g, (uintptr_t)address), NULL, 0, sizeof(uint64_t));
}

void graph_store_at(Graph *g, void *address, Value *value) {
    add_store(g, graph_constant(g, (uintptr_t)address), NULL, 0, sizeof(uint64_t), value);
}

void instance_reload(Instance *in, uint64_t registers) {
    Graph *g = in->graph;
    EACH_BIT (number, registers)
        write_variable(g, variable_of(in, (Var)number),
                       graph_load_at(g, &g->jit->runtime->registers[number]));
}

void leave_if(Graph *g, Test test, Value *a, Value *b, Block *exit) {
    Block *rest = new_block(g, g->current->cold);
    end_with_branch(g, test, a, b, exit, rest);
    begin_block(g, rest);
}

static void build_leave(Instance *in, Live live) {
    Graph *g = in->graph;
    EACH_BIT (number, live & ~LIVE_FLAGS)
        graph_store_at(g, &g->jit->runtime->registers[number], instance_read(in, (Var)number));
    if (live & LIVE_FLAGS) graph_store_at(g, &g->jit->shared->flags, instance_read(in, VAR_FLAGS));
    add_value(g, V_LEAVE, 0, NULL);
}

static void build_landings(Instance *in) {
    Graph *g = in->graph;
    const Ir *ir = &in->ir;
    begin_block(g, in->landings);
    add_value(g, V_POLL, 0, NULL);
    ADD(g, V_SWITCH, instance_read(in, VAR_LANDING));
    for (uint32_t op = ir->first; op < ir->end; op++) {
        bool lands =
            ir->analysis->unit_of[op] == in->unit && ir->analysis->has_skip[op_of(ir, op)->region];
        PUSH(g->pool, in->landings->cases, lands ? in->landings->successors.count : 0);
        if (lands) add_edge(g, in->landings, in->blocks[ir_landing(ir, op)]);
    }
}

static void build_skip(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Ir *ir = &in->ir;
    Block *outside = new_block(g, true);
    Value *distance = instance_read(in, insn->a);
    Value *index = ADD(g, IR_ADD, distance, graph_constant(g, insn->origin - ir->first));
    leave_if(g, IF_GREATER | IF_EQUAL, index, graph_constant(g, ir->end - ir->first), outside);
    Value *stride = graph_constant(g, sizeof(Op) / sizeof(uint32_t));
    Value *region = add_load(g, graph_constant(g, (uintptr_t)&op_of(ir, ir->first)->region),
                             ADD(g, IR_MUL, index, stride), 0, sizeof(uint32_t));
    leave_if(g, IF_UNEQUAL, region, graph_constant(g, op_of(ir, insn->origin)->region), outside);
    instance_write(in, VAR_LANDING, index);
    bool is_first = !in->landings;
    if (is_first) in->landings = new_block(g, false);
    end_with_jump(g, in->landings);
    if (is_first) build_landings(in);

    begin_block(g, outside);
    graph_store_at(g, &g->jit->shared->value, distance);
    call_helper(g, help_skip, 0);
    build_leave(in, unit_at(ir->analysis, insn->origin)->reads);
}

static Value *build_arithmetic(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *a = instance_read(in, insn->a);
    if (insn->op == IR_MOVE) return a;
    if (is_unary(insn->op)) return ADD(g, insn->op, a);
    if (insn->op == IR_FIELD) return add_field(g, a, constant_of(&in->ir, insn->b), 8, ANY_OBJECT);
    Value *b = instance_read(in, insn->b);
    if (insn->op == IR_LOAD) return add_load(g, a, b, 0, insn->size);
    if (insn->op == IR_APPLY) {
        add_value(g, V_CALL_FLOAT, insn->size, (Value *[]){a, b})->number =
            constant_of(&in->ir, insn->c);
        return add_result(g, FLOAT_RESULT);
    }
    Value *value = insn->op == IR_SELECT
                       ? ADD(g, V_SELECT, instance_read(in, insn->c), graph_constant(g, 0), a, b)
                       : ADD(g, insn->op, a, b);
    value->test = insn->op == IR_SELECT ? IF_UNEQUAL : insn->test;
    return value;
}

static void build_insn(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    g->site = (Site){insn->origin, in->call};
    switch (insn->op) {
    case IR_STORE:
        add_store(g, instance_read(in, insn->a), instance_read(in, insn->b), 0, insn->size,
                  instance_read(in, insn->c));
        return;
    case IR_BRANCH:
        return leave_if(g, insn->test, instance_read(in, insn->a), instance_read(in, insn->b),
                        in->blocks[insn->target]);
    case IR_OBJECT ... IR_GIVE_BACK: return build_object_access(in, insn);
    case IR_READ: return build_read(in, insn);
    case IR_DEFINE: return build_definition(in, insn);
    case IR_EXECUTE: return build_execute(in, insn);
    case IR_CALL: return build_call(in, insn);
    case IR_JUMP: return end_with_jump(g, in->blocks[insn->target]);
    case IR_SKIP: return build_skip(in, insn);
    case IR_RETURN: return build_return(in, insn);
    case IR_LEAVE:
        if (g->jit->keeps_marks) PUSH(&g->jit->pool, g->jit->exits, insn->origin);
        graph_store_at(g, &g->jit->shared->op, graph_constant(g, insn->origin));
        return build_leave(in, in->ir.analysis->live[insn->origin]);
    case IR_END: add_value(g, V_STOP, 0, NULL); return;
    default: return instance_write(in, insn->d, build_arithmetic(in, insn));
    }
}

void instance_open(Instance *in, OpRange range) {
    Graph *g = in->graph;
    ir_init(&in->ir, g->pool, g->jit->analysis, range.first, range.end);
    in->first_variable = g->variable_count;
    g->variable_count += VARIABLES_PER_FRAME;
}

void instance_build(Instance *in, FragmentId entry) {
    Graph *g = in->graph;
    const Ir *ir = &in->ir;
    ir_finish(&in->ir);
    in->blocks = NEW_ARRAY(g->pool, Block *, ir->fragments.count);
    for (FragmentId id = 1; id < ir->fragments.count; id++)
        in->blocks[id] = new_block(g, ir->fragments.at[id].cold);
    end_with_jump(g, in->blocks[entry]);
    for (const FragmentId *id = ir_order(ir, false); *id; id++) {
        const Fragment *fragment = &ir->fragments.at[*id];
        g->site = (Site){fragment->op, in->call};
        begin_block(g, in->blocks[*id]);
        for (uint32_t i = 0; i < fragment->count; i++)
            build_insn(in, &ir->code.at[fragment->first + i]);
    }
}

static void take_arguments(Instance *in, const Routine *routine) {
    for (uint32_t i = 0; i < routine->arity && i < target.argument_count; i++) {
        Value *parameter = add_value(in->graph, V_PARAMETER, 0, NULL);
        parameter->number = i;
        instance_write(in, REGISTER_ARG + i, parameter);
    }
    for (uint32_t i = target.argument_count; i < routine->arity; i++)
        instance_reload(in, UINT64_C(1) << (REGISTER_ARG + i));
}

void build_graph(Graph *g, uint32_t op) {
    const Analysis *analysis = g->jit->analysis;
    uint32_t budget = INLINE_BUDGET;
    Instance in = {g, .budget = &budget, analysis->unit_of[op]};
    instance_open(&in, jit_range_at(analysis, op));
    g->site = (Site){op};
    begin_block(g, new_block(g, false));
    if (g->routine) {
        take_arguments(&in, g->routine);
    } else {
        instance_reload(&in, analysis->live[op] & ~LIVE_FLAGS);
        instance_write(&in, VAR_FLAGS, graph_load_at(g, &g->jit->shared->flags));
    }
    EACH_BIT (number, ALL_GLOBALS) {
        instance_reload(&in, UINT64_C(1) << number);
        instance_read(&in, (Var)number)->stays_in_memory =
            !(unit_at(analysis, op)->writes >> number & 1);
    }
    instance_build(&in, g->routine ? ir_entry_of(&in.ir, g->routine) : ir_start_of(&in.ir, op));
    remove_unreached(g);
    close_phis(g);
}
