// From the fragments that the interpreter also runs, to a graph. Global registers become values
// like the others, but each write also goes to memory, so no exit or call has to save them.
#include "jit/builder.h"

enum { INLINE_BUDGET = 400, VARIABLES_PER_FRAME = VAR_CONSTANT, VAR_LANDING = VAR_NONE };

static uint32_t variable_of(const Frame *f, Var var) {
    return var >= REGISTER_G && var < REGISTER_COUNT ? var : f->first_variable + var;
}

Value *get(Frame *f, Var var) {
    return is_constant(var) ? constant(f->graph, constant_of(&f->ir, var))
                            : read_variable(f->graph, variable_of(f, var));
}

void set(Frame *f, Var var, Value *value) {
    Graph *g = f->graph;
    write_variable(g, variable_of(f, var), value);
    if (var >= REGISTER_G && var < REGISTER_COUNT)
        store_at(g, &g->jit->runtime->registers[var], value);
}

Value *load_at(Graph *g, const void *address) {
    return add_load(g, constant(g, (uintptr_t)address), NULL, 0, sizeof(uint64_t));
}

void store_at(Graph *g, void *address, Value *value) {
    add_store(g, constant(g, (uintptr_t)address), NULL, 0, sizeof(uint64_t), value);
}

void reload(Frame *f, uint64_t registers) {
    Graph *g = f->graph;
    EACH_BIT (number, registers)
        write_variable(g, variable_of(f, (Var)number),
                       load_at(g, &g->jit->runtime->registers[number]));
}

void leave_if(Graph *g, Test test, Value *a, Value *b, Block *exit) {
    Block *rest = new_block(g, g->current->cold);
    end_with_branch(g, test, a, b, exit, rest);
    begin_block(g, rest);
}

static void build_leave(Frame *f, Live live) {
    Graph *g = f->graph;
    EACH_BIT (number, live & ~LIVE_FLAGS)
        store_at(g, &g->jit->runtime->registers[number], get(f, (Var)number));
    if (live & LIVE_FLAGS) store_at(g, &g->jit->shared->flags, get(f, VAR_FLAGS));
    add_value(g, V_LEAVE, 0, NULL);
}

static void build_landings(Frame *f) {
    Graph *g = f->graph;
    const Ir *ir = &f->ir;
    begin_block(g, f->landings);
    add_value(g, V_POLL, 0, NULL);
    ADD(g, V_SWITCH, get(f, VAR_LANDING));
    for (uint32_t op = ir->first; op < ir->end; op++) {
        bool lands =
            ir->analysis->unit_of[op] == f->unit && ir->analysis->has_skip[op_of(ir, op)->region];
        PUSH(g->pool, f->landings->cases, lands ? f->landings->successors.count : 0);
        if (lands) add_edge(g, f->landings, f->blocks[ir_landing(ir, op)]);
    }
}

static void build_skip(Frame *f, const IrInsn *insn) {
    Graph *g = f->graph;
    const Ir *ir = &f->ir;
    Block *outside = new_block(g, true);
    Value *distance = get(f, insn->a);
    Value *index = ADD(g, IR_ADD, distance, constant(g, insn->origin - ir->first));
    leave_if(g, IF_GREATER | IF_EQUAL, index, constant(g, ir->end - ir->first), outside);
    Value *stride = constant(g, sizeof(Op) / sizeof(uint32_t));
    Value *region = add_load(g, constant(g, (uintptr_t)&op_of(ir, ir->first)->region),
                             ADD(g, IR_MUL, index, stride), 0, sizeof(uint32_t));
    leave_if(g, IF_UNEQUAL, region, constant(g, op_of(ir, insn->origin)->region), outside);
    set(f, VAR_LANDING, index);
    bool is_first = !f->landings;
    if (is_first) f->landings = new_block(g, false);
    end_with_jump(g, f->landings);
    if (is_first) build_landings(f);

    begin_block(g, outside);
    store_at(g, &g->jit->shared->value, distance);
    call_helper(g, help_skip, 0);
    build_leave(f, unit_at(ir->analysis, insn->origin)->reads);
}

static Value *build_arithmetic(Frame *f, const IrInsn *insn) {
    Graph *g = f->graph;
    Value *a = get(f, insn->a);
    if (insn->op == IR_MOVE) return a;
    if (is_unary(insn->op)) return ADD(g, insn->op, a);
    if (insn->op == IR_FIELD) return add_field(g, a, constant_of(&f->ir, insn->b), 8, ANY_OBJECT);
    Value *b = get(f, insn->b);
    if (insn->op == IR_LOAD) return add_load(g, a, b, 0, insn->size);
    if (insn->op == IR_APPLY) {
        add_value(g, V_CALL_FLOAT, insn->size, (Value *[]){a, b})->number =
            constant_of(&f->ir, insn->c);
        return add_result(g, FLOAT_RESULT);
    }
    Value *value = insn->op == IR_SELECT ? ADD(g, V_SELECT, get(f, insn->c), constant(g, 0), a, b)
                                         : ADD(g, insn->op, a, b);
    value->test = insn->op == IR_SELECT ? IF_UNEQUAL : insn->test;
    return value;
}

static void build_insn(Frame *f, const IrInsn *insn) {
    Graph *g = f->graph;
    g->site = (Site){insn->origin, f->call};
    switch (insn->op) {
    case IR_STORE:
        add_store(g, get(f, insn->a), get(f, insn->b), 0, insn->size, get(f, insn->c));
        return;
    case IR_BRANCH:
        return leave_if(g, insn->test, get(f, insn->a), get(f, insn->b), f->blocks[insn->target]);
    case IR_OBJECT ... IR_GIVE_BACK: return build_object_access(f, insn);
    case IR_READ: return build_read(f, insn);
    case IR_DEFINE: return build_definition(f, insn);
    case IR_EXECUTE: return build_execute(f, insn);
    case IR_CALL: return build_call(f, insn);
    case IR_JUMP: return end_with_jump(g, f->blocks[insn->target]);
    case IR_SKIP: return build_skip(f, insn);
    case IR_RETURN: return build_return(f, insn);
    case IR_LEAVE:
        if (g->jit->keeps_marks) PUSH(&g->jit->pool, g->jit->exits, insn->origin);
        store_at(g, &g->jit->shared->op, constant(g, insn->origin));
        return build_leave(f, f->ir.analysis->live[insn->origin]);
    case IR_END: add_value(g, V_STOP, 0, NULL); return;
    default: return set(f, insn->d, build_arithmetic(f, insn));
    }
}

void frame_open(Frame *f, OpRange range) {
    Graph *g = f->graph;
    ir_init(&f->ir, g->pool, g->jit->analysis, range.first, range.end);
    f->first_variable = g->variable_count;
    g->variable_count += VARIABLES_PER_FRAME;
}

void frame_build(Frame *f, FragmentId entry) {
    Graph *g = f->graph;
    const Ir *ir = &f->ir;
    ir_finish(&f->ir);
    f->blocks = NEW_ARRAY(g->pool, Block *, ir->fragments.count);
    for (FragmentId id = 1; id < ir->fragments.count; id++)
        f->blocks[id] = new_block(g, ir->fragments.at[id].cold);
    end_with_jump(g, f->blocks[entry]);
    for (const FragmentId *id = ir_order(ir, false); *id; id++) {
        const Fragment *fragment = &ir->fragments.at[*id];
        g->site = (Site){fragment->op, f->call};
        begin_block(g, f->blocks[*id]);
        for (uint32_t i = 0; i < fragment->count; i++)
            build_insn(f, &ir->code.at[fragment->first + i]);
    }
}

static void take_arguments(Frame *f, const Routine *routine) {
    for (uint32_t i = 0; i < routine->arity && i < target.argument_count; i++) {
        Value *parameter = add_value(f->graph, V_PARAMETER, 0, NULL);
        parameter->number = i;
        set(f, REGISTER_ARG + i, parameter);
    }
    for (uint32_t i = target.argument_count; i < routine->arity; i++)
        reload(f, UINT64_C(1) << (REGISTER_ARG + i));
}

void build_graph(Graph *g, uint32_t op) {
    const Analysis *analysis = g->jit->analysis;
    uint32_t budget = INLINE_BUDGET;
    Frame f = {g, .budget = &budget, analysis->unit_of[op]};
    frame_open(&f, jit_range_at(analysis, op));
    g->site = (Site){op};
    begin_block(g, new_block(g, false));
    if (g->routine) {
        take_arguments(&f, g->routine);
    } else {
        reload(&f, analysis->live[op] & ~LIVE_FLAGS);
        set(&f, VAR_FLAGS, load_at(g, &g->jit->shared->flags));
    }
    EACH_BIT (number, ALL_GLOBALS) {
        reload(&f, UINT64_C(1) << number);
        get(&f, (Var)number)->stays_in_memory = !(unit_at(analysis, op)->writes >> number & 1);
    }
    frame_build(&f, g->routine ? ir_entry_of(&f.ir, g->routine) : ir_start_of(&f.ir, op));
    remove_unreached(g);
    close_phis(g);
}
