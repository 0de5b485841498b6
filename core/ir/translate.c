// Chooses how each op is run: inline, by a direct call to its definition, or as the plain engine
// would.
#include "ir/builder.h"
#include "runtime/objects.h"

static Var var_of(Ir *ir, const Operand *operand) {
    if (operand->place == PLACE_DISCARD) return VAR_SPARE;
    return operand->place == PLACE_REGISTER ? (Var)operand->value : ir_constant(ir, operand->value);
}

// If the op may read a coroutine, this first waits until that coroutine has a value.
static void emit_await(Ir *ir, const Op *op) {
    const Operand *source = op_awaited(ir->analysis->program, op);
    if (source) ir_emit(ir, IR_AWAIT, VAR_NONE, var_of(ir, source), VAR_NONE);
}

// Runs the op as the plain engine would, and goes on.
static void emit_execute(Ir *ir, uint32_t op) {
    emit_await(ir, op_of(ir, op));
    ir_emit(ir, IR_EXECUTE, VAR_NONE, VAR_NONE, VAR_NONE);
    if (op_goes_on(op_of(ir, op)))
        ir_go_on(ir, op + 1, NULL);
    else
        ir_emit(ir, IR_END, VAR_NONE, VAR_NONE, VAR_NONE);
}

// Emits an instruction whose operands are the entries of Ir.lists from `list` to the end.
static void emit_listed(Ir *ir, Operation op, uint32_t list) {
    IrInsn *insn = ir_emit(ir, op, VAR_NONE, VAR_NONE, VAR_NONE);
    insn->list = list;
    insn->listed = (uint16_t)(ir->lists.count - list);
}

// Whether the op's definition can be called directly. No operand may read or write through a
// handle, so that nothing has to happen before or after the call.
static bool has_simple_operands(const Ir *ir, const Op *op) {
    if (op->kind != OP_APPLY || !op_goes_on(op) || op->operand_count > MAX_STEPS ||
        op->form->is.traits & (TRAIT_READS_FLAGS | CRSN_CALLS_BACK) || ir->tracks_origins ||
        op_has_quirk(op, QUIRK_ADDS_FLAGS))
        return false;
    // The interpreter has one way to run all that may switch. Native code has a quicker spawn.
    if (op_switches(ir->analysis->program, op) &&
        !(ir->guide && op->form->is.traits & TRAIT_SPAWNS))
        return false;
    if (ir->analysis->program->has_coroutines && op->form->module->is_exclusive) return false;
    const Operand *operands = op_operands(ir->analysis->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].indirect && !(operands[i].role & (ROLE_OBJECT | ROLE_TEXT))) return false;
    return true;
}

// Emits the checks of an @ operand, and returns what the definition gets for it: the object's
// header, or the item window in that header.
static Var checked_object(Ir *ir, const Op *op, const Operand *operand, Var header,
                          FragmentId slow) {
    const Parameter *parameter = &op->form->parameters.at[operand->parameter];
    Var handle = var_of(ir, operand);
    if (parameter->needs_items && !parameter->is_indexed)
        ir_emit(ir, IR_ITEM_COUNT, header, handle, VAR_NONE)->target = slow;
    Var type = parameter->type ? ir_constant(ir, (uintptr_t)parameter->type) : VAR_NONE;
    ir_emit(ir, IR_OBJECT, header, handle, type)->target = slow;
    if (operand->role == ROLE_TEXT)
        ir_emit(ir, IR_ADD, header, header, ir_constant(ir, offsetof(crsn_object, list)));
    return header;
}

static void list_operands(Ir *ir, const Op *op, Role role) {
    const Operand *operands = op_operands(ir->analysis->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].role & role) PUSH(ir->pool, ir->lists, var_of(ir, &operands[i]));
}

// Emits a direct call of the op's definition. An input that is a list is given as VAR_NONE, because
// the engine chooses its address.
static void emit_definition(Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    const Operand *operands = op_operands(ir->analysis->program, op);
    uint32_t list = ir->lists.count;
    FragmentId slow = 0;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        const Operand *operand = &operands[i];
        if (!(operand->role & ROLE_INPUT)) continue;
        if (operand->indirect && !slow) slow = ir_reserve(ir, index, FRAGMENT_INNER, true);
        PUSH(ir->pool, ir->lists,
             operand->indirect ? checked_object(ir, op, operand, VAR_TEMPORARY + i, slow)
             : operand->place == PLACE_LIST ? VAR_NONE
                                            : var_of(ir, operand));
    }
    list_operands(ir, op, ROLE_ITEM);
    list_operands(ir, op, ROLE_WRITE);
    emit_listed(ir, IR_DEFINE, list);
    ir_go_on(ir, index + 1, NULL);
    if (!slow) return;
    ir_begin(ir, slow);
    // A record has no header to pass, and so gets here too.
    Remainder remainder = ir->analysis->program->kinds.count ? LAST_RESORT : ONLY_FAULT;
    if (!ir_leave(ir, ir_reason_to_retry(ir, index, remainder))) emit_execute(ir, index);
}

void ir_fail_quickly(Ir *ir, uint32_t index, uint32_t flags, FragmentId otherwise) {
    const Op *op = op_of(ir, index);
    const Operand *operands = op_operands(ir->analysis->program, op);
    for (uint32_t i = 0; i < op->operand_count && !(flags & CRSN_NO_WRITE); i++)
        if (operands[i].role & ROLE_WRITE)
            ir_emit(ir, IR_MOVE, var_of(ir, &operands[i]), ir_constant(ir, 0), VAR_NONE);
    Predicate predicates[FLAG_COUNT] = {0};
    EACH_BIT (bit, flags & ALL_FLAGS) predicates[bit].test = ALWAYS_HOLDS;
    ir_go_on(ir, index + 1, predicates);
    ir_begin(ir, otherwise);
    if (ir_leave(ir, ir_reason_to_retry(ir, index, LAST_RESORT))) return;
    ir_try_indexed_type(ir, index);
    emit_execute(ir, index);
}

// Handles a load from an empty queue without a call, because that is how most loops over a queue
// end.
static void emit_dry_load(Ir *ir, uint32_t index) {
    const Operand *operands = op_operands(ir->analysis->program, op_of(ir, index));
    FragmentId slow = ir_reserve(ir, index, FRAGMENT_INNER, true);
    ir_emit(ir, IR_DRY, VAR_NONE, var_of(ir, &operands[1]), VAR_NONE)->target = slow;
    ir_fail_quickly(ir, index, CRSN_Z | DRY_FLAGS, slow);
}

// Goes on to the op with the flags that the value's sign gives. Unless `eof` is VAR_NONE, the flag
// eof is set too where that variable is not 0.
static void go_on_with_sign(Ir *ir, uint32_t op, Var value, Var eof) {
    if (op_of(ir, op - 1)->is_nested) return ir_go_on(ir, op, NULL);
    Predicate flags[FLAG_COUNT] = {0};
    flags[__builtin_ctz(CRSN_Z)] = (Predicate){.test = IF_EQUAL, .a = value, .b = VAR_CONSTANT};
    flags[__builtin_ctz(CRSN_POS)] =
        (Predicate){.test = AS_SIGNED | IF_GREATER, .a = value, .b = VAR_CONSTANT};
    flags[__builtin_ctz(CRSN_NEG)] =
        (Predicate){.test = AS_SIGNED | IF_LESS, .a = value, .b = VAR_CONSTANT};
    if (eof != VAR_NONE)
        flags[__builtin_ctz(CRSN_EOF)] =
            (Predicate){.test = IF_UNEQUAL, .a = eof, .b = VAR_CONSTANT};
    ir_go_on(ir, op, flags);
}

// Whether the op copies into a register from something that may be a coroutine.
static bool may_receive(const Program *program, const Op *op) {
    return op_awaited(program, op) && op->form->is.traits & TRAIT_COPIES &&
           !op_operands(program, op)->indirect;
}

// Emits a load from a generator, which needs no call. Afterwards the current fragment is the one
// for a load from any other object.
static void emit_receive(Ir *ir, uint32_t index) {
    const Operand *operands = op_operands(ir->analysis->program, op_of(ir, index));
    FragmentId other = ir_reserve(ir, index, FRAGMENT_INNER, true);
    // The flags are worked out from the value, and that takes the spare temporaries.
    Var value = operands->place == PLACE_DISCARD ? VAR_TEMPORARY : var_of(ir, operands);
    Var eof = ir->guide ? VAR_TEMPORARY + 1 : VAR_NONE;
    IrInsn *insn = ir_emit(ir, IR_RECEIVE, value, var_of(ir, &operands[1]), VAR_NONE);
    insn->c = eof;
    insn->target = other;
    go_on_with_sign(ir, index + 1, value, eof);
    ir_begin(ir, other);
}

// A direct call is quicker than IR_EXECUTE, but takes more code. So it is used only where it is
// likely to run: where the program looks for a failure, where a guide has asked for a slow path,
// and after stores, whose definitions do what the lowerings leave out, such as growing a buffer.
void ir_slow_path(Ir *ir, uint32_t index, bool stores) {
    const Program *program = ir->analysis->program;
    const Op *op = op_of(ir, index);
    uint32_t read = live_flags(ir->analysis->live[index + 1]);
    if (!ir->guide && may_receive(program, op)) emit_receive(ir, index);
    ir_try_indexed_type(ir, index);
    if ((stores || read & FAILURE_FLAGS || ir->guide) && has_simple_operands(ir, op))
        emit_definition(ir, index);
    else if (op->form->is.traits & TRAIT_COPIES && read & (DRY_FLAGS | CRSN_Z) && !op->is_nested &&
             !op_operands(program, op)->indirect)
        emit_dry_load(ir, index);
    else
        emit_execute(ir, index);
}

// Lists the values of a call, ret or skip, and returns where they start.
static uint32_t list_values(Ir *ir, const Op *op) {
    const Operand *operands = op_operands(ir->analysis->program, op);
    uint32_t list = ir->lists.count;
    emit_await(ir, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        Var var = var_of(ir, &operands[i]);
        if (operands[i].indirect) var = ir_emit(ir, IR_READ, VAR_TEMPORARY + i, var, VAR_NONE)->d;
        PUSH(ir->pool, ir->lists, var);
    }
    return list;
}

// Pads the results with zeros, so that every ret of a unit sets the same registers.
static void emit_return(Ir *ir, uint32_t index) {
    uint32_t list = list_values(ir, op_of(ir, index));
    while (ir->lists.count - list < unit_at(ir->analysis, index)->result_count)
        PUSH(ir->pool, ir->lists, ir_constant(ir, 0));
    emit_listed(ir, IR_RETURN, list);
}

// With a guide, the skip lists the targets that the guide names. Without one, every op that a skip
// might reach is asked for.
static void emit_skip(Ir *ir, uint32_t index) {
    list_values(ir, op_of(ir, index));
    Var distance = POP(ir->lists);
    uint32_t list = ir->lists.count;
    Indices targets = ir->guide ? ir->guide->skip_targets(ir->guide, index) : (Indices){0};
    EACH (target, targets) {
        PUSH(ir->pool, ir->lists, *target);
        PUSH(ir->pool, ir->lists, ir_fragment_at(ir, spot_at(ir_follow(ir, *target), false)));
    }
    emit_listed(ir, IR_SKIP, list);
    LAST(ir->code).a = distance;
    if (ir->has_landings || ir->guide) return;
    ir->has_landings = true;
    for (uint32_t i = 0; i < ir->analysis->program->ops.count; i++)
        if (ir->analysis->has_skip[op_of(ir, i)->region]) ir_fragment_at(ir, spot_at(i, false));
}

static void emit_call_value(Ir *ir, uint32_t index) {
    uint32_t list = list_values(ir, op_of(ir, index));
    emit_listed(ir, IR_CALL_VALUE, list + 1);
    LAST(ir->code).a = ir->lists.at[list];
    ir_go_on(ir, index + 1, NULL);
}

// Returns how many values an (lds ...) writes, if it is worth pushing them one by one, and
// otherwise 0. They must be few, and be constants or registers.
static uint64_t count_few_values(const Program *program, const Op *op) {
    enum { FEW = 8 };
    const Operand *to = op_operands(program, op), *from = to + 1;
    if (op->kind != OP_SEQUENCE || !to->indirect || to->place != PLACE_REGISTER) return 0;
    uint64_t count = from->place == PLACE_STRING ? from->string->count
                     : from->place == PLACE_LIST ? from->value
                                                 : 0;
    for (uint64_t i = 1; from->place == PLACE_LIST && i <= count; i++)
        if (from[i].indirect) return 0;
    return count <= FEW ? count : 0;
}

// Emits an (lds ...) as pushes, after one check that there is room for them all.
static void emit_few_values(Ir *ir, uint32_t index, uint64_t count) {
    const Operand *to = op_operands(ir->analysis->program, op_of(ir, index)), *from = to + 1;
    FragmentId slow = ir_reserve(ir, index, FRAGMENT_INNER, true);
    Var handle = var_of(ir, to), value = VAR_NONE;
    ir_emit(ir, IR_ROOM, VAR_NONE, handle, ir_constant(ir, count))->target = slow;
    for (uint64_t i = 0; i < count; i++) {
        value = from->place == PLACE_STRING ? ir_constant(ir, from->string->items[i])
                                            : var_of(ir, &from[i + 1]);
        IrInsn *push = ir_emit(ir, IR_PUSH_ITEM, VAR_NONE, handle, VAR_NONE);
        push->c = value;
        push->target = slow;
    }
    go_on_with_sign(ir, index + 1, value, VAR_NONE);
    ir_begin(ir, slow);
    if (!ir_leave(ir, ir_reason_to_retry(ir, index, SLOW_PATH))) emit_execute(ir, index);
}

// Picks the quickest way to run an op that is not control flow.
static void translate_instruction(Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    // The interpreter is quicker at one call than at so many steps.
    uint64_t few =
        ir->guide && op->operand_count > 1 ? count_few_values(ir->analysis->program, op) : 0;
    if (few) return emit_few_values(ir, index, few);
    if (ir->guide && may_receive(ir->analysis->program, op) &&
        ir->guide->reads_coroutine(ir->guide, index))
        emit_receive(ir, index);
    bool is_simple = has_simple_operands(ir, op);
    if (op_goes_on(op) && ir_inline(ir, index, is_simple ? ir->longest_lowering : 0)) return;
    (is_simple ? emit_definition : emit_execute)(ir, index);
}

static void translate_body(Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    switch (op->kind) {
    case OP_NOP:
    case OP_TRY:
    case OP_TRY_END: return ir_go_on(ir, index + 1, NULL);
    case OP_JUMP:
    case OP_FAR_JUMP:
    case OP_BARRIER_OPEN: return ir_go_on(ir, op->target, NULL);
    case OP_SKIP: return emit_skip(ir, index);
    case OP_SWITCH: list_values(ir, op); return ir_switch(ir, index, POP(ir->lists));
    case OP_CALL_VALUE: return emit_call_value(ir, index);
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

// The nearest fragments come first. So if a guide ends the translation early, no single long branch
// has used up the allowance.
void ir_finish(Ir *ir) {
    for (uint32_t i = 0; i < ir->pending.count; i++) {
        ir_begin(ir, ir->pending.at[i]);
        Fragment fragment = ir->fragments.at[ir->current];
        ir->origin = fragment.op;
        if (ir->guide && ir_leave(ir, ir->guide->reason_to_leave(ir->guide, spot_of(&fragment))))
            continue;
        if (fragment.kind == FRAGMENT_START && op_of(ir, fragment.op)->condition != ALWAYS)
            ir_test_condition(ir, fragment.op);
        else
            translate_body(ir, fragment.op);
    }
    ir->pending.count = 0;
}
