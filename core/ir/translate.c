// Chooses how each op is run: inline, by a direct call to its definition, or as the plain engine
// would.
#include "ir/builder.h"

static Var var_of(Ir *ir, const Operand *operand) {
    if (operand->place == PLACE_DISCARD) return VAR_SPARE;
    return operand->place == PLACE_REGISTER ? (Var)operand->value : ir_constant(ir, operand->value);
}

static void emit_execute(Ir *ir, uint32_t op) {
    ir_emit(ir, IR_EXECUTE, VAR_NONE, VAR_NONE, VAR_NONE);
    if (op_goes_on(op_of(ir, op)))
        ir_go_on(ir, op + 1, NULL);
    else
        ir_emit(ir, IR_END, VAR_NONE, VAR_NONE, VAR_NONE);
}

static void emit_listed(Ir *ir, IrOp op, uint32_t list) {
    IrInsn *insn = ir_emit(ir, op, VAR_NONE, VAR_NONE, VAR_NONE);
    insn->list = list;
    insn->listed = (uint16_t)(ir->lists.count - list);
}

static bool has_simple_operands(const Program *program, const Op *op) {
    if (op->kind != OP_APPLY || !op_goes_on(op) || op->operand_count > MAX_LOWERED_OPERANDS ||
        op->form->is.traits & TRAIT_READS_FLAGS)
        return false;
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].place == PLACE_LIST ||
            (operands[i].indirect && operands[i].role != ROLE_OBJECT))
            return false;
    return true;
}

static Var checked_object(Ir *ir, Var handle, const Parameter *parameter, Var header,
                          FragmentId slow) {
    if (parameter->needs_items) ir_emit(ir, IR_ITEM_COUNT, header, handle, VAR_NONE)->target = slow;
    Var type = parameter->type ? ir_constant(ir, (uintptr_t)parameter->type) : VAR_NONE;
    ir_emit(ir, IR_OBJECT, header, handle, type)->target = slow;
    return header;
}

static void emit_definition(Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    const Operand *operands = op_operands(ir->analysis->program, op);
    uint32_t list = ir->lists.count;
    FragmentId slow = 0;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (!(operands[i].role & ROLE_INPUT)) continue;
        Var var = var_of(ir, &operands[i]);
        if (operands[i].role == ROLE_OBJECT) {
            if (!slow) slow = ir_reserve(ir, index, FRAGMENT_INNER, true);
            var = checked_object(ir, var, &op->form->parameters.at[operands[i].parameter],
                                 VAR_TEMPORARY + i, slow);
        }
        PUSH(ir->pool, ir->lists, var);
    }
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].role & ROLE_WRITE) PUSH(ir->pool, ir->lists, var_of(ir, &operands[i]));
    emit_listed(ir, IR_DEFINE, list);
    ir_go_on(ir, index + 1, NULL);
    if (!slow) return;
    ir_begin(ir, slow);
    emit_execute(ir, index);
}

// The quicker, longer code goes where it is likely to run: where the program looks for a failure,
// and after stores, whose definitions do what the lowerings leave out, such as growing a buffer.
void ir_slow_path(Ir *ir, FragmentId fragment, uint32_t op, bool stores) {
    enum { FAILURES = CRSN_OV | CRSN_INVAL | CRSN_FULL | CRSN_EMPTY | CRSN_EOF };
    bool is_expected = stores || live_flags(ir->analysis->live[op + 1]) & FAILURES;
    ir_begin(ir, fragment);
    if (is_expected && has_simple_operands(ir->analysis->program, op_of(ir, op)))
        emit_definition(ir, op);
    else
        emit_execute(ir, op);
}

// Lists the values of a call, ret or skip, and returns where they start.
static uint32_t list_values(Ir *ir, const Op *op) {
    const Operand *operands = op_operands(ir->analysis->program, op);
    uint32_t list = ir->lists.count;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        Var var = var_of(ir, &operands[i]);
        if (operands[i].indirect) var = ir_emit(ir, IR_READ, VAR_TEMPORARY + i, var, VAR_NONE)->d;
        PUSH(ir->pool, ir->lists, var);
    }
    return list;
}

static void emit_return(Ir *ir, uint32_t index) {
    uint32_t list = list_values(ir, op_of(ir, index));
    while (ir->lists.count - list < unit_at(ir->analysis, index)->result_count)
        PUSH(ir->pool, ir->lists, ir_constant(ir, 0));
    emit_listed(ir, IR_RETURN, list);
}

static void emit_skip(Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    list_values(ir, op);
    ir_emit(ir, IR_SKIP, VAR_NONE, POP(ir->lists), VAR_NONE);
    if (ir->has_landings) return;
    ir->has_landings = true;
    for (uint32_t i = ir->first; i < ir->end; i++)
        if (ir->analysis->has_skip[op_of(ir, i)->region]) ir_start_of(ir, i);
}

static void translate_instruction(Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    bool is_simple = has_simple_operands(ir->analysis->program, op);
    if (op_goes_on(op) && ir_inline(ir, index, is_simple ? ir->longest_lowering : 0)) return;
    (is_simple ? emit_definition : emit_execute)(ir, index);
}

static void translate_body(Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    switch (op->kind) {
    case OP_NOP: return ir_go_on(ir, index + 1, NULL);
    case OP_JUMP:
    case OP_FAR_JUMP:
    case OP_BARRIER_OPEN: return ir_go_on(ir, op->target, NULL);
    case OP_SKIP: return emit_skip(ir, index);
    case OP_RETURN: return emit_return(ir, index);
    case OP_CALL:
        emit_listed(ir, IR_CALL, list_values(ir, op));
        return ir_go_on(ir, index + 1, NULL);
    case OP_END: ir_emit(ir, IR_END, VAR_NONE, VAR_NONE, VAR_NONE); return;
    default: translate_instruction(ir, index);
    }
}

FragmentId ir_entry_of(Ir *ir, const Routine *routine) {
    Live live = ir->analysis->live[routine->entry];
    Live arguments = ((UINT64_C(1) << routine->arity) - 1) << REGISTER_ARG;
    FragmentId entry = ir_reserve(ir, routine->entry, FRAGMENT_ENTRY, false);
    ir_begin(ir, entry);
    ir->origin = routine->entry;
    EACH_BIT (number, live & ~arguments & ~LIVE_FLAGS)
        ir_emit(ir, IR_MOVE, (Var)number, ir_constant(ir, 0), VAR_NONE);
    if (live & LIVE_FLAGS) ir_emit(ir, IR_MOVE, VAR_FLAGS, ir_constant(ir, 0), VAR_NONE);
    ir_go_on(ir, routine->entry, NULL);
    return entry;
}

void ir_finish(Ir *ir) {
    while (ir->pending.count) {
        ir_begin(ir, POP(ir->pending));
        Fragment fragment = ir->fragments.at[ir->current];
        ir->origin = fragment.op;
        if (fragment.op < ir->first || fragment.op >= ir->end)
            ir_emit(ir, IR_LEAVE, VAR_NONE, VAR_NONE, VAR_NONE);
        else if (fragment.kind == FRAGMENT_START && op_of(ir, fragment.op)->condition != ALWAYS)
            ir_test_condition(ir, fragment.op);
        else
            translate_body(ir, fragment.op);
    }
}
