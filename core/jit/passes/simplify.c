// Folding what is known, and dropping what is idle or unused.
#include "jit/passes/passes.h"

static void swap(Value **a, Value **b) {
    Value *first = *a;
    *a = *b;
    *b = first;
}

static Value *simplify_phi(Value *phi) {
    Value *only = NULL;
    for (uint32_t i = 0; i < phi->count; i++) {
        Value *arg = phi->args[i];
        if (arg == phi || (only && value_is_equal(only, arg))) continue;
        if (only) return NULL;
        only = arg;
    }
    return only;
}

static Value *simplify_arithmetic(Graph *g, Value *value) {
    Value **a = &value->args[0], **b = &value->args[value->count - 1];
    uint64_t number;
    if (value_is_known(*a) && value_is_known(*b) &&
        primitive_fold(value->op, (*a)->number, (*b)->number, &number))
        return graph_constant(g, number);
    if (value_is_known(*a) && primitive_commutes(value->op)) swap(a, b);
    if (is_unary(value->op) || !value_is_known(*b)) return NULL;
    number = (*b)->number;
    if (number == 0 && (value->op == IR_AND || value->op == IR_MUL)) return *b;
    IrOp op = primitive_reduce(value->op, &number);
    if (op == IR_MOVE) return *a;
    if (op == IR_SUB) op = IR_ADD, number = -number;
    if (number != (*b)->number) *b = graph_constant(g, number);
    value->op = op;
    return NULL;
}

// Returns 1 or 0 if the outcome is known, and otherwise -1.
static int simplify_test(Value *value) {
    Value **a = &value->args[0], **b = &value->args[1];
    if (value_is_known(*a) && value_is_known(*b))
        return test_holds(value->test, (*a)->number, (*b)->number);
    if (value_is_known(*a)) swap(a, b), value->test = test_swapped(value->test);
    Test test = value->test;
    if ((*a)->op == IR_COMPARE && value_is_known(*b) && !(test & AS_FLOAT)) {
        bool if_held = test_holds(test, 1, (*b)->number);
        if (if_held == test_holds(test, 0, (*b)->number)) return if_held;
        value->test = if_held ? (*a)->test : test_opposite((*a)->test);
        *b = value_resolved((*a)->args[1]);
        *a = value_resolved((*a)->args[0]);
    }
    return -1;
}

static void fold_branch(Block *block, bool holds) {
    Block *dropped = block->successors.at[holds];
    remove_predecessor(dropped, predecessor_index(dropped, block));
    block->successors.at[0] = block->successors.at[!holds];
    block->successors.count = 1;
    block->end->op = V_JUMP;
    block->end->count = 0;
}

// Returns whether that may let others be simplified.
static bool simplify_value(Graph *g, Value *value, bool reshapes) {
    if (value->replacement) return false;
    for (uint32_t i = 0; i < value->count; i++) value->args[i] = value_resolved(value->args[i]);
    bool has_test = value->op == IR_COMPARE || value->op == V_SELECT || value->op == V_BRANCH;
    int outcome = has_test && reshapes ? simplify_test(value) : -1;
    if (value->op == V_PHI)
        value->replacement = simplify_phi(value);
    else if (value->op < IR_MOVE)
        value->replacement = simplify_arithmetic(g, value);
    else if (outcome >= 0 && value->op == V_BRANCH)
        return fold_branch(g->current, outcome), true;
    else if (outcome >= 0)
        value->replacement =
            value->op == V_SELECT ? value->args[3 - outcome] : graph_constant(g, (uint64_t)outcome);
    return value->replacement;
}

static void keep_used(Values *values) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < values->count; i++)
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): no item is NULL
        if (values->at[i]->is_used) values->at[kept++] = values->at[i];
    values->count = kept;
}

static void remove_unused(Graph *g) {
    Values pending = {0};
    EACH (block, g->blocks)
        EACH_VALUE (value, *block)
            if ((value->is_used = value_has_effect(value))) PUSH(g->pool, pending, value);
    while (pending.count) {
        Value *value = POP(pending);
        for (uint32_t i = 0; i < value->count; i++) {
            Value *arg = value->args[i] = value_resolved(value->args[i]);
            if (!arg->is_used) PUSH(g->pool, pending, arg);
            arg->is_used = true;
        }
    }
    EACH (block, g->blocks) keep_used(&(*block)->phis), keep_used(&(*block)->values);
}

static void run(Graph *g, bool reshapes) {
    for (bool changed = true; changed;) {
        changed = false;
        Blocks order = remove_unreached(g);
        EACH (block, order) {
            g->current = *block;
            EACH_VALUE (value, *block) changed |= simplify_value(g, value, reshapes);
        }
        if (!changed && reshapes) merge_blocks(g);
    }
    remove_unused(g);
}

void simplify(Graph *g) { run(g, true); }
void simplify_values(Graph *g) { run(g, false); }
