// Has both compilers fold many small expressions, and prints for a solver, in SMT-LIB, the claim
// that each still means the same. folds.smt2 gives the meanings. Its argument is a seed.
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "jit/lanes/lanes.h"
#include "jit/passes/passes.h"

#define NAME(name, ...) #name,
static const char *const names[] = {PRIMITIVES(NAME)};
static const uint64_t numbers[] = {
    0, 1, UINT64_MAX, 2, 3, 8, 63, 64, 65, UINT32_MAX, UINT64_C(1) << 63, UINT64_MAX - 1};
enum { VARIABLES = 2, LEAVES = VARIABLES + COUNT_OF(numbers), NESTS = 1500, MOST_TERMS = 12 };

static Pool pool;
static uint64_t dice;

static uint32_t roll(uint32_t sides) {
    dice = dice * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(dice >> 33) % sides;
}

// Each that has some outcomes but not all.
static Test any_test(bool may_mask) {
    uint32_t kind = roll(3 + may_mask);
    if (kind == 3) return AS_MASK | (roll(2) ? IF_EQUAL : IF_UNEQUAL);
    return (Test)(kind == 2 ? AS_FLOAT | (1 + roll(14)) : kind * AS_SIGNED | (1 + roll(6)));
}

CRSN_PRINTF(1, 2) static const char *text(const char *format, ...) {
    va_list arguments;
    char *made;
    va_start(arguments, format);
    if (vasprintf(&made, format, arguments) < 0) abort();
    va_end(arguments);
    const char *kept = pool_copy(&pool, made);
    free(made);
    return kept;
}

static const char *constant(uint64_t number) { return text("#x%016" PRIx64, number); }
static const char *variable(uint64_t index) { return index ? "y" : "x"; }
static const char *tested(Test test, const char *a, const char *b) {
    return text("(holds #x%02x %s %s)", test, a, b);
}

static void claim(const char *before, const char *after) {
    if (strcmp(before, after) != 0) printf("(= %s %s)\n", before, after);
}

// What a guard keeps from a division may fold to anything.
static bool is_guarded(unsigned op, const char *b) {
    return (primitive_is(op, DIVIDES) && strcmp(b, constant(0)) == 0) ||
           (primitive_is(op, IS_SIGNED) && strcmp(b, constant(UINT64_MAX)) == 0);
}

static const char *of_value(Value *value) {
    value = value_resolved(value);
    if (value_is_known(value)) return constant(value->number);
    if (value->op == V_PARAMETER) return variable(value->number);
    const char *a = of_value(value->args[0]), *b = of_value(value->args[1]);
    if (is_primitive(value->op)) return text("(%s %s %s)", names[value->op], a, b);
    bool selects = value->op == V_SELECT;
    return text("(ite %s %s %s)", tested(value->test, a, b),
                selects ? of_value(value->args[2]) : constant(1),
                selects ? of_value(value->args[3]) : constant(0));
}

static Value *folded(Graph *g, Value *value, Test test) {
    value->test = test;
    const char *before = of_value(value);
    bool is_free = is_guarded(value->op, of_value(value->args[1]));
    fold_value(g, value);
    if (!is_free) claim(before, of_value(value));
    return value_resolved(value);
}

static const char *of_node(const LaneNode *node) {
    if (is_known(node)) return constant(node->number);
    if (node->op == N_INPUT) return variable(node->number == INPUT_MASK);
    const char *a = of_node(node->a), *b = of_node(node->b);
    if (node->op == N_COMPARE) return text("(mask %s)", tested(node->test, a, b));
    if (node->op == N_SELECT) return text("(blend %s %s %s)", of_node(node->c), a, b);
    return text("(%s %s %s)", names[node->op], a, b);
}

static LaneNode *made(Lanes *k, LaneNode wanted) {
    LaneNode *node = wanted.op == N_COMPARE  ? lanes_compare(k, wanted.test, wanted.a, wanted.b)
                     : wanted.op == N_SELECT ? lanes_select(k, wanted.c, wanted.a, wanted.b)
                                             : lanes_op(k, wanted.op, wanted.a, wanted.b);
    if (!is_guarded(wanted.op, of_node(wanted.b))) claim(of_node(&wanted), of_node(node));
    return node;
}

// Later terms are made from a few earlier ones, so that the same one often appears twice.
static void nest_values(Graph *g, Value *const *leaves) {
    Value *terms[MOST_TERMS] = {leaves[0], leaves[1], leaves[2], leaves[3], leaves[roll(LEAVES)]};
    for (uint32_t count = 5; count < 8; count++) {
        Value *a = terms[count - 1], *b = terms[roll(count)], *other = terms[roll(count)];
        if (roll(3) == 0) a = b, b = terms[count - 1];
        uint32_t kind = roll(3);
        terms[count] =
            kind == 0   ? folded(g, ADD(g, roll(2) ? IR_ADD : IR_SUB, a, b), 0)
            : kind == 1 ? folded(g, ADD(g, V_COMPARE, a, b), any_test(true))
                        : folded(g, ADD(g, V_SELECT, terms[roll(2)], other, a, b), any_test(true));
    }
}

static void nest_nodes(Lanes *k, LaneNode *const *leaves) {
    static const uint8_t logic[] = {IR_AND, IR_OR, IR_XOR};
    LaneNode *masks[MOST_TERMS] = {k->all};
    uint32_t count = 1;
    for (; count < 3; count++)
        masks[count] = made(k, (LaneNode){.op = N_COMPARE,
                                          .test = roll(3) ? any_test(false) : IF_EQUAL,
                                          .a = leaves[roll(2)],
                                          .b = leaves[roll(3)]});
    for (; count < 5; count++)
        masks[count] = made(
            k, (LaneNode){.op = logic[roll(3)], .a = masks[count - 1], .b = masks[roll(count)]});
    LaneNode *mask = masks[roll(count)], *bits[2];
    made(k, (LaneNode){.op = N_SELECT, .a = leaves[roll(3)], .b = leaves[roll(3)], .c = mask});
    for (int i = 0; i < 2; i++)
        bits[i] = made(k, (LaneNode){.op = IR_AND,
                                     .a = roll(4) ? masks[roll(count)] : leaves[0],
                                     .b = leaves[roll(4) ? 3 : roll(LEAVES)]});
    LaneNode *both = made(k, (LaneNode){.op = logic[roll(3)], .a = bits[0], .b = bits[1]});
    made(k, (LaneNode){.op = IR_AND, .a = both, .b = leaves[roll(LEAVES)]});
    made(k,
         (LaneNode){.op = N_COMPARE, .test = any_test(false), .a = both, .b = leaves[2 + roll(2)]});
}

static void claim_implications(void) {
    for (int i = 0; i < NESTS; i++) {
        Test holds = any_test(true), asked = any_test(true);
        int outcome = test_implied(holds, asked);
        if (outcome >= 0)
            printf("(=> %s (= %s %s))\n", tested(holds, "x", "y"), tested(asked, "x", "y"),
                   outcome ? "true" : "false");
        claim(tested(holds, "x", "y"), tested(test_swapped(holds), "y", "x"));
        claim(tested(holds, "x", "y"), text("(not %s)", tested(test_opposite(holds), "x", "y")));
    }
}

int main(int count, char **arguments) {
    static Lanes k;
    dice = count > 1 ? strtoull(arguments[1], NULL, 10) : 0;
    Jit *jit = NEW(&pool, Jit);
    jit->options = &(JitOptions){0};
    Graph g = {.pool = &pool, .jit = jit};
    begin_block(&g, new_block(&g, false));
    k = (Lanes){.jit = jit, .pool = &pool, .request = &(KernelRequest){.lanes = 1}};
    lanes_begin(&k);
    Value *values[LEAVES];
    LaneNode *nodes[LEAVES];
    for (uint32_t i = 0; i < LEAVES; i++) {
        bool is_known = i >= VARIABLES;
        values[i] = is_known ? graph_constant(&g, numbers[i - VARIABLES])
                             : add_value(&g, V_PARAMETER, 0, NULL);
        if (!is_known) values[i]->number = i;
        nodes[i] = is_known ? lanes_constant(&k, values[i]->number)
                            : lanes_add(&k, (LaneNode){.op = N_INPUT,
                                                       .number = i ? INPUT_MASK : INPUT_MASK + 1});
    }
    for (unsigned op = 0; op < PRIMITIVE_COUNT; op++)
        for (uint32_t i = 0; is_binary(op) && i < LEAVES * LEAVES; i++) {
            uint32_t a = i / LEAVES, b = i % LEAVES;
            if (a >= VARIABLES && b >= VARIABLES && primitive_is(op, TAKES_FLOAT)) continue;
            folded(&g, ADD(&g, op, values[a], values[b]), 0);
            made(&k, (LaneNode){.op = (uint8_t)op, .a = nodes[a], .b = nodes[b]});
        }
    for (int i = 0; i < NESTS; i++) nest_values(&g, values), nest_nodes(&k, nodes);
    claim_implications();
    return 0;
}
