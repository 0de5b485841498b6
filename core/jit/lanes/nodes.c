// Making nodes, as few as possible.
#include <string.h>

#include "jit/lanes/lanes.h"

enum { MOST_NODES = 40000 };

const OpInfo node_table[] = {PRIMITIVES(PRIMITIVE_INFO) NODE_OPS(OP_INFO)};

void lanes_decline(Lanes *k, const char *obstacle) {
    k->has_declined = true;
    k->kernel->obstacle = obstacle;
    k->kernel->obstacle_op = k->origin;
    escape_now(k->pool->escape);
}

void lanes_begin(Lanes *k) {
    memset(&k->nodes, 0, sizeof k->nodes);
    memset((void *)k->buckets, 0, sizeof k->buckets);
    k->stretch = NEW(k->pool, Stretch);
    k->all = lanes_constant(k, UINT64_MAX);
    k->none = lanes_constant(k, 0);
}

void lanes_retract(Lanes *k, uint32_t count) {
    for (; k->nodes.count > count; k->retracted++) POP(k->nodes)->is_retracted = true;
}

void lanes_open(Lanes *k) {
    Stretch *stretch = NEW(k->pool, Stretch);
    stretch->outer = k->stretch;
    k->stretch = stretch;
}

void lanes_close(Lanes *k, bool is_dropped) {
    *(is_dropped ? &k->stretch->is_dropped : &k->stretch->is_closed) = true;
    k->stretch = k->stretch->outer;
}

// Whether the node may be used again here.
static bool is_available(const LaneNode *node) {
    const Stretch *stretch = node->stretch;
    while (stretch->is_dropped) stretch = stretch->outer;
    return !node->is_retracted && (node->spread == FIXED || !stretch->is_closed);
}

static LaneNode *broadcast(Lanes *k, LaneNode *node) {
    return node && node->spread == UNIFORM
               ? lanes_share(k, (LaneNode){.op = N_BROADCAST, .a = node})
               : node;
}

// Works out the node's facts. During the expansion, it also broadcasts the scalar operands of a
// vector.
static void prepare(Lanes *k, LaneNode *node) {
    if (node->op != N_PHI) lanes_describe(k, node);
    // These test what is scalar as it is.
    bool takes_scalars =
        node->op == N_BROADCAST || node->op == N_GUARD || node->op == N_PHI || node->op == N_LOAD;
    if (!k->is_expanding || node->spread != VARYING || takes_scalars) return;
    node->a = broadcast(k, node->a);
    node->b = broadcast(k, node->b);
    node->c = broadcast(k, node->c);
    node->active = broadcast(k, node->active);
}

static LaneNode *append(Lanes *k, LaneNode node) {
    if (k->nodes.count == MOST_NODES) lanes_decline(k, "it is too large");
    LaneNode *made = NEW(k->pool, LaneNode);
    *made = node;
    made->id = k->made++;
    made->origin = k->origin;
    made->stretch = k->stretch;
    PUSH(k->pool, k->nodes, made);
    return made;
}

LaneNode *lanes_add(Lanes *k, LaneNode node) {
    prepare(k, &node);
    return append(k, node);
}

LaneNode *lanes_share(Lanes *k, LaneNode node) {
    prepare(k, &node);
    uint64_t hash = node.op + node.number + (uintptr_t)node.a * 3 + (uintptr_t)node.b * 5 +
                    (uintptr_t)node.c * 7;
    LaneNode **bucket = &k->buckets[(hash * 0x9e3779b97f4a7c15 >> 32) % NODE_BUCKETS];
    for (LaneNode *old = *bucket; old; old = old->same_hash)
        if (old->op == node.op && old->test == node.test && old->number == node.number &&
            old->a == node.a && old->b == node.b && old->c == node.c &&
            old->active == node.active && is_available(old))
            return old;
    node.same_hash = *bucket;
    return *bucket = append(k, node);
}

LaneNode *lanes_constant(Lanes *k, uint64_t number) {
    return lanes_share(k, (LaneNode){.op = N_CONSTANT, .number = number});
}

LaneNode *lanes_not(Lanes *k, LaneNode *mask) { return lanes_op(k, IR_XOR, mask, k->all); }

static bool is_mask(const Lanes *k, const LaneNode *node, int depth) {
    if (node->op == N_COMPARE || node == k->all || node == k->none) return true;
    return depth && node_is(node, IS_BITWISE) && is_mask(k, node->a, depth - 1) &&
           is_mask(k, node->b, depth - 1);
}

// If the value is a mask that has been reduced to 0 or 1, this returns that mask, and otherwise
// NULL.
static LaneNode *mask_behind(const Lanes *k, const LaneNode *value) {
    enum { DEEP_ENOUGH = 5 };
    return value->op == IR_AND && is_known(value->b) && value->b->number == 1 &&
                   is_mask(k, value->a, DEEP_ENOUGH)
               ? value->a
               : NULL;
}

LaneNode *lanes_as_mask(Lanes *k, LaneNode *value) {
    return lanes_compare(k, IF_UNEQUAL, value, k->none);
}

// Merges two tests of the same values into one that holds if either does, as for lt and eq. Returns
// NULL if they cannot be merged.
static LaneNode *either_test(Lanes *k, const LaneNode *x, const LaneNode *y) {
    if (x->op != N_COMPARE || y->op != N_COMPARE) return NULL;
    if ((y->test & OUTCOMES) != IF_EQUAL) {
        const LaneNode *other = x;
        x = y;
        y = other;
    }
    bool is_same = (x->a == y->a && x->b == y->b) || (x->a == y->b && x->b == y->a);
    if (!is_same || (y->test & OUTCOMES) != IF_EQUAL || (x->test ^ y->test) & AS_FLOAT) return NULL;
    return lanes_compare(k, x->test | IF_EQUAL, x->a, x->b);
}

static LaneNode *simplify_logic(Lanes *k, unsigned op, LaneNode *a, LaneNode *b) {
    bool are_opposite = (is_not(k, a) && a->a == b) || (is_not(k, b) && b->a == a);
    if (a == b) return op == IR_XOR ? k->none : a;
    if (op == IR_AND && (b == k->none || are_opposite)) return k->none;
    if (op == IR_OR && (b == k->all || are_opposite)) return k->all;
    if (op == IR_XOR && b == k->all && is_not(k, a)) return a->a;
    // Until the loops have been settled, only what is fixed has its final interval.
    if (op == IR_AND && is_known(b) && interval_survives_mask(a->interval, b->interval) &&
        (k->is_expanding || a->spread == FIXED))
        return a;
    if (mask_behind(k, a) && mask_behind(k, b)) return lanes_as_bit(k, lanes_op(k, op, a->a, b->a));
    return op == IR_OR && !k->is_expanding ? either_test(k, a, b) : NULL;
}

// Adding 0.0 changes no float but -0.0, and a sum that ends in a square is never that.
static bool ends_in_square(const LaneNode *node) {
    if (node->op == IR_FADD) node = node->b;
    return node->op == IR_FMUL && node->a == node->b;
}

LaneNode *lanes_op(Lanes *k, unsigned op, LaneNode *a, LaneNode *b) {
    if (is_known(a) && (!b || is_known(b)))
        return lanes_constant(
            k, lanes_fold(&(Setup){.op = (uint8_t)op}, a->number, b ? b->number : 0, 0));
    if (is_known(a) && primitive_is(op, COMMUTES)) return lanes_op(k, op, b, a);
    if (op == IR_FADD && b == k->none && ends_in_square(a)) return a;
    if (is_binary(op) && is_known(b)) {
        uint64_t number = b->number;
        Primitive reduced = op;
        if (!primitive_reduce(&reduced, &number)) return a;
        op = reduced;
        b = lanes_constant(k, number);
    }
    LaneNode *simpler = primitive_is(op, IS_BITWISE) ? simplify_logic(k, op, a, b) : NULL;
    return simpler ?: lanes_share(k, (LaneNode){.op = (uint8_t)op, .a = a, .b = b});
}

// Every test becomes "equal" or "less", or the opposite of one of those. Floats also have "at most"
// and "ordered".
LaneNode *lanes_compare(Lanes *k, Test test, LaneNode *a, LaneNode *b) {
    Test outcomes = test & OUTCOMES;
    if (is_known(a) && is_known(b))
        return test_holds(test, a->number, b->number) ? k->all : k->none;
    if (!outcomes) return k->none;
    if (test & AS_FLOAT ? outcomes & IF_UNORDERED : outcomes & (outcomes - 1))
        return lanes_not(k, lanes_compare(k, test_opposite(test), a, b));
    if (outcomes == IF_UNEQUAL)
        return lanes_op(k, IR_OR, lanes_compare(k, AS_FLOAT | IF_LESS, a, b),
                        lanes_compare(k, AS_FLOAT | IF_LESS, b, a));
    if ((outcomes & IF_UNEQUAL) == IF_GREATER) return lanes_compare(k, test_swapped(test), b, a);
    if (outcomes == IF_EQUAL) test &= (Test)~AS_SIGNED;
    if (test == IF_EQUAL && b == k->none && mask_behind(k, a)) return lanes_not(k, a->a);
    return lanes_share(k, (LaneNode){.op = N_COMPARE, .test = test, .a = a, .b = b});
}

LaneNode *lanes_select(Lanes *k, LaneNode *mask, LaneNode *then, LaneNode *otherwise) {
    if (then == otherwise || is_known(mask)) return mask->number ? then : otherwise;
    if (is_not(k, mask)) return lanes_select(k, mask->a, otherwise, then);
    if (otherwise == k->none) return lanes_and(k, mask, then);
    if (then == k->none) return lanes_and(k, lanes_not(k, mask), otherwise);
    return lanes_share(k, (LaneNode){.op = N_SELECT, .a = then, .b = otherwise, .c = mask});
}
