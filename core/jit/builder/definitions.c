// Calls of C: an instruction's definition, the plain engine's way to run an op, or a function that
// a lowering names.
#include "jit/builder/builder.h"
#include "runtime/collector/collector.h"
#include "runtime/execute.h"

Value *call_helper(Instance *in, Helper *helper) {
    Graph *g = in->graph;
    instance_hold(in, in->ir->analysis->program->collects && helper != help_refuse);
    Value *call =
        ADD(g, V_CALL_C, graph_constant(g, (uintptr_t)g->jit), graph_constant(g, g->site.op));
    call->address = (uintptr_t)helper;
    call->changes = ALL_MEMORY;
    return call;
}

// The op's registers go to the runtime's for the call, and those that it writes are loaded back.
void build_execute(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir->analysis;
    const Op *op = op_of(in->ir, insn->origin);
    const Operand *operands = op_operands(analysis->program, op);
    uint64_t used = 0, written = 0, declared = 0;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (operands[i].place != PLACE_REGISTER) continue;
        bool is_declared = operands[i].value >= FIRST_GLOBAL;
        uint64_t bit = declared_bit(operands[i].value);
        used |= is_declared ? 0 : bit;
        if (operands[i].role & ROLE_WRITE && !operands[i].indirect)
            *(is_declared ? &declared : &written) |= bit;
    }
    EACH_BIT (number, used & analysis->live[insn->origin] & ~ALL_GLOBALS)
        graph_store_at(g, &g->jit->runtime->registers[number], instance_read(in, (Var)number));
    if (op->kind < OP_NOP && !op_sets_flags(op) && live_flags(analysis->live[insn->origin]))
        graph_store_at(g, &g->jit->shared->flags, instance_read(in, VAR_FLAGS));
    in->last_call = call_helper(in, help_execute);
    instance_reload(in, written);
    instance_reload_declared(in, declared, 0);
    reload_shared(in);
    instance_write(in, VAR_FLAGS, graph_load_at(g, &g->jit->shared->flags));
}

void build_read(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Shared *shared = g->jit->shared;
    graph_store_at(g, &shared->value, instance_read(in, insn->a));
    call_helper(in, help_read);
    reload_shared(in);
    instance_write(in, insn->d, graph_load_at(g, &shared->value));
    instance_write(in, VAR_FLAGS,
                   ADD(g, IR_OR, instance_read(in, VAR_FLAGS), graph_load_at(g, &shared->flags)));
}

// Lays out a crsn_call in the code's data, with its inputs, items, outputs and lists after it. What
// never changes is filled in now, and the code stores the rest.
static crsn_call *prepare(Instance *in, const IrInsn *insn, uint32_t read) {
    Graph *g = in->graph;
    const Program *program = in->ir->analysis->program;
    const Op *op = op_of(in->ir, insn->origin);
    size_t size = sizeof(DirectCall) + sizeof(crsn_call) + insn->listed * sizeof(crsn_value);
    DirectCall *direct =
        space_allocate(g->jit, size + count_operands(program, op, ROLE_LIST) * sizeof(crsn_list));
    *direct = (DirectCall){.op = insn->origin, .size = (uint32_t)size};
    if (program->has_coroutines || program->collects)
        graph_store_at(g, (void *)&g->jit->runtime->direct, graph_constant(g, (uintptr_t)direct));
    if (program->collects)
        add_store(g, graph_constant(g, (uintptr_t)&g->jit->runtime->pins.is_stale), NULL, 0,
                  sizeof(bool), graph_constant(g, true), UNCACHED);
    crsn_call *call = direct_call_of(direct);
    crsn_value *values = (crsn_value *)(call + 1);
    *call = prepare_call(program, op);
    call->in = values;
    call->out = values + read;
    prepare_lists(program, op, values, values + call->count, (crsn_list *)(values + insn->listed));
    for (uint32_t i = 0; i < insn->listed; i++) {
        Var var = i < read ? listed_var(in, insn, i) : VAR_CONSTANT;
        if (i < read && is_constant(var))
            values[i].u = constant_of(in->ir, var);
        else if (var != VAR_NONE)
            graph_store_at(g, &values[i], instance_read(in, var));
    }
    return call;
}

static void unseal_operands(Instance *in, const IrInsn *insn, const Op *op) {
    Graph *g = in->graph;
    const Operand *operands = op_operands(in->ir->analysis->program, op);
    for (uint32_t i = 0, input = 0; i < op->operand_count; i++) {
        Value *object =
            operands[i].role == ROLE_OBJECT ? instance_read(in, listed_var(in, insn, input)) : NULL;
        if (object) build_unsealing(g, object);
        input += (operands[i].role & ROLE_INPUT) != 0;
    }
}

// Whether the op can be refused, and must then fault because the program does not look for that.
static bool may_fault_for_refusal(const Op *op) {
    uint32_t traits = op->form->is.traits;
    bool lacks_inval = traits & CRSN_SETS_ONLY(0) &&
                       (traits & CRSN_SETS_ONLY(CRSN_INVAL)) != CRSN_SETS_ONLY(CRSN_INVAL);
    return op->is_edition_2 && op_faults_with(op, CRSN_REFUSED) && !lacks_inval &&
           !op->form->is_inner;
}

void build_definition(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const Op *op = op_of(in->ir, insn->origin);
    const crsn_instruction *row = &op->form->is;
    uint32_t read = insn->listed - count_operands(in->ir->analysis->program, op, ROLE_WRITE);
    bool keeps_objects = row->traits & (CRSN_PURE | CRSN_KEEPS_OBJECTS);
    bool may_collect = op_may_collect(in->ir->analysis->program, op);
    if (!keeps_objects) unseal_operands(in, insn, op);
    crsn_call *call = prepare(in, insn, read);
    Value *flags_address = graph_constant(g, (uintptr_t)&call->flags);
    add_store(g, flags_address, NULL, 0, sizeof call->flags, graph_constant(g, 0), UNCACHED);
    instance_hold(in, may_collect);
    Value *made = ADD(g, V_CALL_C, graph_constant(g, (uintptr_t)call));
    made->address = (uintptr_t)definition_for(in->ir->analysis->program, op);
    made->changes = keeps_objects && !may_collect ? UNCACHED : ALL_MEMORY;
    in->last_call = made;
    if (!keeps_objects) reload_shared(in);

    Value *flags = add_load(g, flags_address, NULL, 0, sizeof call->flags, UNCACHED);
    if (op_sets_flags(op))
        instance_write(in, VAR_FLAGS, ADD(g, IR_AND, flags, graph_constant(g, ALL_FLAGS)));
    if (insn->listed == read && !may_fault_for_refusal(op)) return;

    Block *refused = new_block(g, true), *written = new_block(g, g->current->cold),
          *join = new_block(g, written->cold);
    written->is_rare = join->is_rare = g->current->is_rare;
    end_with_branch(g, AS_MASK | IF_UNEQUAL, flags, graph_constant(g, CRSN_NO_WRITE), refused,
                    written);
    begin_block(g, written);
    for (uint32_t i = read; i < insn->listed; i++)
        instance_write(in, listed_var(in, insn, i), graph_load_at(g, &call->out[i - read]));
    end_with_jump(g, join);
    begin_block(g, refused);
    if (op->must_write || may_fault_for_refusal(op)) {
        graph_store_at(g, &g->jit->shared->value, graph_constant(g, (uintptr_t)call));
        call_helper(in, help_refuse)->changes = UNCACHED;
    }
    if (op->must_write)
        add_value(g, V_STOP, 0, NULL);
    else
        end_with_jump(g, join);
    begin_block(g, join);
}

// Of all that the graph remembers, the function can change only what a pointer leads to.
void build_foreign_call(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    const IrInsn *first = insn;
    while (first > in->ir->code.at && first[-1].op == IR_ARGUMENT) first--;
    CFunction *function = NEW(g->pool, CFunction);
    *function = (CFunction){.address = constant_of(in->ir, insn->a), .result = insn->size};
    Value *arguments[MOST_C_ARGUMENTS];
    uint32_t count = (uint32_t)(insn - first);
    for (uint32_t i = 0; i < count; i++) {
        arguments[i] = instance_read(in, first[i].a);
        function->arguments[i] = first[i].size;
    }
    Value *call = add_value(g, V_CALL_FOREIGN, count, arguments);
    call->function = function;
    call->changes = MEMORY_ITEMS;
    instance_write(in, insn->d, add_result(g, insn->size == C_INTEGER ? 0 : FLOAT_RESULT));
}
