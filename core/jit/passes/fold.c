// What one value shows by itself, or with those that it is made from.
//
//   b = a + 1                     b = a + 1
//   c = b - 3             →       c = a + -2
//   d = items[c]                  d = items[a], 16 bytes back
//
// Constants end up second, and each sum has at most one, so later passes meet only one form.
#include "jit/passes/passes.h"
#include "runtime/objects.h"

enum { LARGEST_OFFSET = 1 << 28 };

static void swap_operands(Value *value) {
    Value *first = value->args[0];
    value->args[0] = value->args[1];
    value->args[1] = first;
}

// Returns the one value that the phi can have, or NULL.
static Value *fold_phi(Value *phi) {
    Value *only = NULL;
    for (uint32_t i = 0; i < phi->count; i++) {
        Value *arg = phi->args[i];
        if (arg == phi || arg == only) continue;
        if (only) return NULL;
        only = arg;
    }
    return only;
}

// Simplifies an operation whose second operand is a constant. Returns a value that replaces it, or
// NULL.
static Value *fold_with_constant(Graph *g, Value *value) {
    uint64_t number = value->args[1]->number, earlier;
    if (number == 0 && (value->op == IR_AND || value->op == IR_MUL)) return value->args[1];
    if (value->op == IR_SUB) {
        value->op = IR_ADD;
        number = -number;
    }
    if (value->op == IR_ADD) {
        value->args[0] = value_split(value->args[0], &earlier);
        number += earlier;
    }
    Primitive op = value->op;
    if (!primitive_reduce(&op, &number)) return value->args[0];
    // A division by a constant is safe anywhere.
    if (number != 0 && number != UINT64_MAX) value->after = NULL;
    if (number != value->args[1]->number) value->args[1] = graph_constant(g, number);
    value->op = op;
    return NULL;
}

static Value *fold_arithmetic(Graph *g, Value *value) {
    Value *a = value->args[0], *b = value->args[value->count - 1];
    uint64_t number;
    if (value_is_known(a) && value_is_known(b))
        return primitive_fold(value->op, a->number, b->number, &number) ? graph_constant(g, number)
                                                                        : NULL;
    if (is_unary(value->op)) return NULL;
    if (a == b && (value->op == IR_SUB || value->op == IR_XOR)) return graph_constant(g, 0);
    if (a == b && (value->op == IR_AND || value->op == IR_OR)) return a;
    if (value_is_known(a) && primitive_is(value->op, COMMUTES)) swap_operands(value);
    return value_is_known(value->args[1]) ? fold_with_constant(g, value) : NULL;
}

// The value tests a choice between two constants. This makes it test the choice's own condition, or
// the opposite. Returns the outcome if both constants give the same, and otherwise -1.
static int look_through_choice(Value *value) {
    const Value *choice = value->args[0];
    uint64_t if_held = 1, otherwise = 0, b = value->args[1]->number;
    if (choice->op == V_SELECT) {
        const Value *first = value_resolved(choice->args[2]),
                    *second = value_resolved(choice->args[3]);
        if (!value_is_known(first) || !value_is_known(second)) return -1;
        if_held = first->number;
        otherwise = second->number;
    }
    bool holds = test_holds(value->test, if_held, b);
    if (holds == test_holds(value->test, otherwise, b)) return holds;
    value->test = holds ? choice->test : test_opposite(choice->test);
    value->args[0] = value_resolved(choice->args[0]);
    value->args[1] = value_resolved(choice->args[1]);
    return -1;
}

int fold_test(Value *value) {
    const Value *a = value->args[0], *b = value->args[1];
    if (value_is_known(a) && value_is_known(b))
        return test_holds(value->test, a->number, b->number);
    if (a == b && !(value->test & (AS_FLOAT | AS_MASK))) return (value->test & IF_EQUAL) != 0;
    if (value->is_bounds) return -1;
    if (value_is_known(a)) {
        swap_operands(value);
        value->test = test_swapped(value->test);
    }
    bool is_choice = value->args[0]->op == V_COMPARE || value->args[0]->op == V_SELECT;
    return is_choice && value_is_known(value->args[1]) ? look_through_choice(value) : -1;
}

void settle_test(Graph *g, Value *value, bool outcome) {
    g->site = value->site;
    if (value->op != V_GUARD || !outcome)
        claim_test(g, value->block, value->op == V_GUARD ? CLAIM_GUARD : CLAIM_TEST,
                   outcome ? value->test : test_opposite(value->test), value->args[0],
                   value->args[1]);
    value->test = IF_EQUAL;
    value->is_bounds = false;
    value->args[0] = graph_constant(g, outcome);
    value->args[1] = graph_constant(g, 1);
    if (value->op == V_GUARD && !outcome) value->replacement = new_proof(g, value->block);
}

static Value *fold_selection(Value *value) {
    int outcome = fold_test(value);
    Value *if_held = value->args[2], *otherwise = value->args[3];
    if (outcome >= 0 || if_held == otherwise) return outcome ? if_held : otherwise;
    if (value_is_known(if_held) && value_is_known(otherwise) &&
        (if_held->number | otherwise->number) == 1) {
        value->op = V_COMPARE;
        value->count = 2;
        if (otherwise->number) value->test = test_opposite(value->test);
    }
    return NULL;
}

// Moves a constant term of the index into the offset.
static void fold_address(Graph *g, Value *value) {
    uint64_t index;
    Value *rest = value_split(value->args[1], &index);
    uint64_t offset = value->offset + index * value->size;
    if (!index || offset + LARGEST_OFFSET > 2 * (uint64_t)LARGEST_OFFSET) return;
    value->args[1] = rest ? rest : graph_constant(g, 0);
    value->offset = offset;
}

static Value *fold_object(Graph *g, const Value *handle) {
    const Object *fixed =
        value_is_known(handle) ? object_fixed(&g->jit->runtime->objects, handle->number) : NULL;
    return fixed ? graph_constant(g, (uintptr_t)fixed) : NULL;
}

static Value *simpler_value(Graph *g, Value *value) {
    int outcome;
    switch (value->op) {
    case V_PHI: return fold_phi(value);
    case V_SELECT: return fold_selection(value);
    case V_COMPARE:
        return (outcome = fold_test(value)) < 0 ? NULL : graph_constant(g, (uint64_t)outcome);
    // Its operands may be constants only here, as the result of a test that was decided.
    case V_GUARD: return fold_test(value) ? NULL : new_proof(g, value->block);
    case V_OBJECT: return fold_object(g, value->args[0]);
    case V_LOAD:
    case V_STORE: fold_address(g, value); return NULL;
    default: return is_primitive(value->op) ? fold_arithmetic(g, value) : NULL;
    }
}

bool fold_value(Graph *g, Value *value) {
    if (value->replacement) return true;
    for (uint32_t i = 0; i < value->count; i++) value->args[i] = value_resolved(value->args[i]);
    if (value->op != V_PHI && !jit_runs(g->jit, PASS_SIMPLIFY)) return false;
    return (value->replacement = simpler_value(g, value));
}

Value *add_folded(Graph *g, unsigned op, Value *a, Value *b) {
    Value *value = ADD(g, op, a, b);
    if (!fold_value(g, value)) return value;
    g->current->values.count--;
    return value->replacement;
}
