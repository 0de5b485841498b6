#include "ir/builder.h"

enum { LONGEST_CHAIN = 8 };

void ir_init(Ir *ir) {
    PUSH(ir->pool, ir->fragments, (Fragment){0});
    PUSH(ir->pool, ir->constants, 0);
}

FragmentId ir_reserve(Ir *ir, uint32_t op, FragmentKind kind, bool cold) {
    PUSH(ir->pool, ir->fragments, (Fragment){.op = op, .kind = kind, .cold = cold});
    return ir->fragments.count - 1;
}

FragmentId ir_fragment_at(Ir *ir, Spot spot) {
    if (ir->by_spot[spot]) return ir->by_spot[spot];
    FragmentKind kind = spot_has_passed(spot) ? FRAGMENT_BODY : FRAGMENT_START;
    FragmentId fragment = ir_reserve(ir, spot_op(spot), kind, false);
    PUSH(ir->pool, ir->pending, fragment);
    return ir->by_spot[spot] = fragment;
}

uint32_t ir_follow(const Ir *ir, uint32_t index) {
    for (int i = 0; i < LONGEST_CHAIN; i++) {
        const Op *op = op_of(ir, index);
        if (op_is_idle(op) || op->condition == NEVER)
            index++;
        else if (op_jumps(op) && op->condition == ALWAYS)
            index = op->target;
        else
            break;
    }
    return index;
}

void ir_begin(Ir *ir, FragmentId fragment) {
    ir->current = fragment;
    ir->fragments.at[fragment].first = ir->code.count;
}

IrInsn *ir_emit(Ir *ir, unsigned op, Var d, Var a, Var b) {
    PUSH(ir->pool, ir->code,
         (IrInsn){.op = op, .d = d, .a = a, .b = b, .c = VAR_NONE, .origin = ir->origin});
    ir->fragments.at[ir->current].count++;
    return &LAST(ir->code);
}

void ir_jump(Ir *ir, FragmentId target) {
    ir_emit(ir, IR_JUMP, VAR_NONE, VAR_NONE, VAR_NONE)->target = target;
}

bool ir_leave(Ir *ir, uint8_t reason) {
    if (reason) ir_emit(ir, IR_LEAVE, VAR_NONE, VAR_NONE, VAR_NONE)->reason = reason;
    return reason;
}

void ir_branch(Ir *ir, Predicate predicate, FragmentId target) {
    IrInsn *branch = ir_emit(ir, IR_BRANCH, VAR_NONE, predicate.a, predicate.b);
    branch->test = predicate.test;
    branch->target = target;
}

Var ir_constant(Ir *ir, uint64_t value) {
    if (value == 0) return VAR_CONSTANT;
    if (LAST(ir->constants) != value) PUSH(ir->pool, ir->constants, value);
    return VAR_CONSTANT + ir->constants.count - 1;
}
