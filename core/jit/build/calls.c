// Calls: of routines, which are inlined where that pays; of definitions; and of helpers.
#include "jit/build/builder.h"
#include "runtime/execute.h"

// Sizes in ops. A recursive routine is unrolled while its copies together stay small.
enum { SMALL = 24, SMALL_IN_LOOP = 120, UNROLLED = 100, DEEPEST = 4 };

static Var listed(const Instance *in, const IrInsn *insn, uint32_t index) {
    return in->ir.lists.at[insn->list + index];
}

void call_helper(Graph *g, Helper *helper, uint8_t changes) {
    Value *op = graph_constant(g, g->site.op);
    Value *call = g->current->cold ? ADD(g, V_HELP, op)
                                   : ADD(g, V_CALL_C, graph_constant(g, (uintptr_t)g->jit), op);
    call->number = (uintptr_t)helper;
    call->changes = changes;
}

void build_execute(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir.analysis;
    const Op *op = op_of(&in->ir, insn->origin);
    const Operand *operands = op_operands(analysis->program, op);
    uint64_t used = 0, written = 0;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        uint64_t bit = operands[i].place == PLACE_REGISTER ? UINT64_C(1) << operands[i].value : 0;
        used |= bit;
        if (operands[i].role & ROLE_WRITE && !operands[i].indirect) written |= bit;
    }
    EACH_BIT (number, used & analysis->live[insn->origin] & ~ALL_GLOBALS)
        graph_store_at(g, &g->jit->runtime->registers[number], instance_read(in, (Var)number));
    if (op->kind < OP_NOP && op->form->is.traits & CRSN_KEEPS_FLAGS &&
        live_flags(analysis->live[insn->origin]))
        graph_store_at(g, &g->jit->shared->flags, instance_read(in, VAR_FLAGS));
    call_helper(g, help_execute, EVERYTHING);
    instance_reload(in, written);
    instance_write(in, VAR_FLAGS, graph_load_at(g, &g->jit->shared->flags));
}

void build_read(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Shared *shared = g->jit->shared;
    graph_store_at(g, &shared->value, instance_read(in, insn->a));
    call_helper(g, help_read, EVERYTHING);
    instance_write(in, insn->d, graph_load_at(g, &shared->value));
    instance_write(in, VAR_FLAGS,
                   ADD(g, IR_OR, instance_read(in, VAR_FLAGS), graph_load_at(g, &shared->flags)));
}

void build_definition(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Op *op = op_of(&in->ir, insn->origin);
    const crsn_instruction *row = &op->form->is;
    crsn_call *call = space_allocate(g->jit, sizeof *call + insn->listed * sizeof(crsn_value));
    crsn_value *values = (crsn_value *)(call + 1);
    *call = prepare_call(in->ir.analysis->program, op);
    call->in = values;
    call->out = values + call->count;
    for (uint32_t i = 0; i < insn->listed; i++) {
        Var var = i < call->count ? listed(in, insn, i) : VAR_CONSTANT;
        if (i < call->count && is_constant(var))
            values[i].u = constant_of(&in->ir, var);
        else
            graph_store_at(g, &values[i], instance_read(in, var));
    }
    Value *flags_address = graph_constant(g, (uintptr_t)&call->flags);
    add_store(g, flags_address, NULL, 0, sizeof call->flags, graph_constant(g, 0));
    Value *made = ADD(g, V_CALL_C, graph_constant(g, (uintptr_t)call));
    made->number = (uintptr_t)row->run;
    made->changes = row->traits & CRSN_PURE ? 0 : EVERYTHING;

    Value *flags = add_load(g, flags_address, NULL, 0, sizeof call->flags);
    if (!(row->traits & CRSN_KEEPS_FLAGS))
        instance_write(in, VAR_FLAGS, ADD(g, IR_AND, flags, graph_constant(g, ALL_FLAGS)));
    if (insn->listed == call->count) return;
    Block *refused = new_block(g, true), *join = new_block(g, g->current->cold);
    leave_if(g, AS_MASK | IF_UNEQUAL, flags, graph_constant(g, CRSN_NO_WRITE), refused);
    for (uint32_t i = call->count; i < insn->listed; i++)
        instance_write(in, listed(in, insn, i), graph_load_at(g, &values[i]));
    end_with_jump(g, join);
    begin_block(g, refused);
    end_with_jump(g, join);
    begin_block(g, join);
}

static bool is_in_loop(const Instance *in, uint32_t op) {
    if (in->is_in_loop) return true;
    for (uint32_t i = op; i < in->ir.end; i++)
        if (op_jumps(op_of(&in->ir, i)) && op_of(&in->ir, i)->target <= op) return true;
    return false;
}

static bool is_worth_inlining(const Instance *in, uint32_t op, const Routine *routine) {
    const Analysis *analysis = in->ir.analysis;
    const Unit *callee = unit_at(analysis, routine->entry);
    uint32_t size = callee->end - callee->first, recursions = 0;
    if (in->depth == DEEPEST || size > *in->budget || size > SMALL_IN_LOOP) return false;
    for (uint32_t i = callee->first; i < callee->end; i++)
        if (op_of(&in->ir, i)->kind == OP_SKIP) return false;
    EACH (each, callee->callees)
        recursions +=
            unit_at(analysis, analysis->program->routines.at[*each]->entry)->cycle == callee->cycle;
    if (!recursions) return size <= SMALL || is_in_loop(in, op);
    const Routine *own = in->graph->routine;
    if (!own || unit_at(analysis, own->entry)->cycle != callee->cycle) return false;
    for (uint32_t depth = 0; depth <= in->depth && size <= UNROLLED; depth++) size *= recursions;
    return size <= UNROLLED;
}

static void inline_call(Instance *in, const IrInsn *insn, const Routine *routine) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir.analysis;
    const Unit *unit = unit_at(analysis, routine->entry);
    Site *call = NEW(&g->jit->pool, Site);
    *call = g->site;
    *in->budget -= unit->end - unit->first;
    Instance callee = {g,
                       .depth = in->depth + 1,
                       call,
                       in,
                       new_block(g, false),
                       .budget = in->budget,
                       analysis->unit_of[routine->entry],
                       is_in_loop(in, insn->origin)};
    instance_open(&callee, (OpRange){unit->first, unit->end});
    add_value(g, V_CHECK_DEPTH, 0, NULL)->number = in->depth;
    for (uint32_t i = 0; i < insn->listed; i++)
        instance_write(&callee, REGISTER_ARG + i, instance_read(in, listed(in, insn, i)));
    instance_build(&callee, ir_entry_of(&callee.ir, routine));
    g->site = *call;
    begin_block(g, callee.continuation);
}

// The first values stay for the machine's registers; the rest go to the runtime's, from `bank` on.
static uint32_t pass_values(Graph *g, Value **values, uint32_t count, uint32_t in_registers,
                            uint32_t bank) {
    for (uint32_t i = in_registers; i < count; i++)
        graph_store_at(g, &g->jit->runtime->registers[bank + i], values[i]);
    return count < in_registers ? count : in_registers;
}

void build_call(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir.analysis;
    const Routine *routine = analysis->program->routines.at[op_of(&in->ir, insn->origin)->target];
    if (is_worth_inlining(in, insn->origin, routine)) return inline_call(in, insn, routine);

    Value *values[BANK_SIZE];
    for (uint32_t i = 0; i < insn->listed; i++) values[i] = instance_read(in, listed(in, insn, i));
    uint32_t count = pass_values(g, values, insn->listed, target.argument_count, REGISTER_ARG);
    Value *call = add_value(g, V_CALL, count, values);
    call->number = routine->index;
    call->changes = EVERYTHING;
    for (uint32_t i = 0; i < target.result_count; i++)
        instance_write(in, REGISTER_RES + i, add_result(g, i));
    instance_reload(in, (analysis->live[insn->origin + 1] & LIVE_RESULTS &
                         LIVE_RESULTS << target.result_count) |
                            unit_at(analysis, routine->entry)->writes);
}

void build_return(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir.analysis;
    uint32_t count = analysis->units.at[in->unit].most_results;
    Value *values[BANK_SIZE];
    for (uint32_t i = 0; i < count; i++)
        values[i] = instance_read(in, i < insn->listed ? listed(in, insn, i) : VAR_CONSTANT);
    if (in->caller) {
        for (uint32_t i = 0; i < count; i++)
            instance_write(in->caller, REGISTER_RES + i, values[i]);
        return end_with_jump(g, in->continuation);
    }
    // If there is nobody to return to, the fault needs its place.
    if (in->unit == analysis->unit_of[0])
        graph_store_at(g, &g->jit->shared->op, graph_constant(g, insn->origin));
    add_value(g, V_RETURN, pass_values(g, values, count, target.result_count, REGISTER_RES),
              values);
}
