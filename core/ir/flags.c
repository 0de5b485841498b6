// Turns the conditions that follow an instruction into direct tests of its values. A flag is only
// put into the flags word if something beyond those tests reads it.
#include "ir/builder.h"

enum { MOST_TESTS = 6 };

// Where control goes: to an op, or to its body once its condition has held.
typedef struct Arrival {
    uint32_t op;
    bool passed;
} Arrival;

// The conditions that can be decided straight after one instruction, as a tree.
typedef struct Decision {
    Arrival at;
    uint8_t held, failed; // the next decisions; both 0 for a leaf
} Decision;

typedef struct Tree {
    Decision decisions[2 * MOST_TESTS + 1];
    uint8_t count;
    uint32_t stored; // the flags that the leaves read
} Tree;

// Returns where control goes once the op's condition has held.
static Arrival after_passing(const Ir *ir, uint32_t index) {
    const Op *op = op_of(ir, index);
    return op_jumps(op) ? (Arrival){ir_follow(ir, op->target)} : (Arrival){index, true};
}

// Returns the flags that must be in VAR_FLAGS when control arrives there.
static uint32_t flags_read_by(const Ir *ir, Arrival at) {
    const Op *op = op_of(ir, at.op);
    if (at.passed && (op_sets_flags(op) || op->kind == OP_RETURN || op->kind == OP_FAULT)) return 0;
    if (at.passed && op_is_call(op)) return live_flags(ir->analysis->live[at.op + 1]);
    return live_flags(ir->analysis->live[at.op]);
}

// Builds the tree of the conditions that are tested one after another from the op on, with at most
// so many tests.
static void plan(const Ir *ir, Tree *tree, uint32_t op, unsigned most_tests) {
    tree->decisions[0] = (Decision){{op}};
    tree->count = 1;
    tree->stored = 0;
    for (uint8_t i = 0; i < tree->count; i++) {
        Decision *decision = &tree->decisions[i];
        Arrival at = decision->at;
        bool is_test = !at.passed && op_of(ir, at.op)->condition != ALWAYS;
        if (!is_test || tree->count / 2U == most_tests) {
            tree->stored |= flags_read_by(ir, at);
            continue;
        }
        tree->decisions[decision->held = tree->count++] = (Decision){after_passing(ir, at.op)};
        tree->decisions[decision->failed = tree->count++] = (Decision){{ir_follow(ir, at.op + 1)}};
    }
}

static void emit_compare(Ir *ir, Var d, Predicate predicate) {
    ir_emit(ir, IR_COMPARE, d, predicate.a, predicate.b)->test = predicate.test;
}

// Returns a predicate that holds if either of two does. It takes a single test if both compare the
// same values, as lt and eq do.
static Predicate either(Ir *ir, Predicate x, Predicate y) {
    if (!x.test || y.test == ALWAYS_HOLDS) return y;
    if (!y.test || x.test == ALWAYS_HOLDS) return x;
    if (x.a == y.b && x.b == y.a) y = (Predicate){test_swapped(y.test), y.b, y.a};
    int differences = (x.test ^ y.test) & ~OUTCOMES;
    bool alike =
        !differences || (differences == AS_SIGNED && (x.test == IF_EQUAL || y.test == IF_EQUAL));
    if (alike && x.a == y.a && x.b == y.b) {
        Test test = x.test | y.test;
        bool always = (test & OUTCOMES) == (test & AS_FLOAT ? OUTCOMES : ALWAYS_HOLDS);
        return (Predicate){always ? ALWAYS_HOLDS : test, x.a, x.b};
    }
    emit_compare(ir, VAR_SPARE, x);
    emit_compare(ir, VAR_SPARE + 1, y);
    ir_emit(ir, IR_OR, VAR_SPARE, VAR_SPARE, VAR_SPARE + 1);
    return (Predicate){IF_UNEQUAL, VAR_SPARE, ir_constant(ir, 0)};
}

// Returns a test for the condition. It is made from `flags`, or from VAR_FLAGS if that is NULL.
static Predicate predicate_for(Ir *ir, Condition condition, const Predicate *flags) {
    Predicate any = {0};
    if (!flags && condition & ALL_FLAGS)
        any = (Predicate){AS_MASK | IF_UNEQUAL, VAR_FLAGS, ir_constant(ir, condition & ALL_FLAGS)};
    EACH_BIT (bit, flags ? condition & ALL_FLAGS : 0) any = either(ir, any, flags[bit]);
    if (!(condition & CONDITION_ANY)) any.test = test_opposite(any.test);
    return any;
}

// Computes the flags in the mask `stored` from their predicates, and puts them in VAR_FLAGS.
static void store_flags(Ir *ir, uint32_t stored, const Predicate *flags) {
    uint64_t certain = 0;
    EACH_BIT (bit, stored) certain |= (uint64_t)(flags[bit].test == ALWAYS_HOLDS) << bit;
    Var so_far = ir_constant(ir, certain);
    EACH_BIT (bit, stored & ~certain) {
        if (!flags[bit].test) continue;
        bool alone = so_far == VAR_CONSTANT;
        Var part = alone ? VAR_FLAGS : VAR_SPARE;
        emit_compare(ir, part, flags[bit]);
        if (bit) ir_emit(ir, IR_SHL, part, part, ir_constant(ir, bit));
        if (!alone) ir_emit(ir, IR_OR, VAR_FLAGS, so_far, part);
        so_far = VAR_FLAGS;
    }
    if (stored && so_far != VAR_FLAGS) ir_emit(ir, IR_MOVE, VAR_FLAGS, so_far, VAR_NONE);
}

// Returns a new fragment for a further test, or the op's own fragment for a leaf.
static FragmentId fragment_for(Ir *ir, const Decision *decision) {
    if (decision->held)
        return ir_reserve(ir, decision->at.op, FRAGMENT_INNER, ir->fragments.at[ir->current].cold);
    return ir_fragment_at(ir, spot_at(decision->at.op, decision->at.passed));
}

// Emits the branches for this decision and for those below it. A test whose outcome is known is
// left out.
static void decide(Ir *ir, const Tree *tree, const Decision *decision, const Predicate *flags) {
    if (!decision->held) return ir_jump(ir, fragment_for(ir, decision));
    const Decision *held = &tree->decisions[decision->held],
                   *failed = &tree->decisions[decision->failed];
    Predicate predicate = predicate_for(ir, op_of(ir, decision->at.op)->condition, flags);
    if (!predicate.test || predicate.test == ALWAYS_HOLDS)
        return decide(ir, tree, predicate.test ? held : failed, flags);
    FragmentId if_held = fragment_for(ir, held), if_failed = fragment_for(ir, failed);
    ir_branch(ir, predicate, if_held);
    ir_jump(ir, if_failed);
    if (held->held) {
        ir_begin(ir, if_held);
        decide(ir, tree, held, flags);
    }
    if (failed->held) {
        ir_begin(ir, if_failed);
        decide(ir, tree, failed, flags);
    }
}

void ir_go_on(Ir *ir, uint32_t op, const Predicate *flags) {
    Tree tree;
    // A slow path makes its own tests too. Otherwise the op's general test would be needed, and
    // would lie between the fast fragments.
    bool own_tests = flags || ir->fragments.at[ir->current].cold;
    plan(ir, &tree, ir_follow(ir, op), own_tests ? MOST_TESTS : 0);
    if (flags) store_flags(ir, tree.stored, flags);
    decide(ir, &tree, tree.decisions, flags);
}

void ir_test_condition(Ir *ir, uint32_t op) {
    Tree tree;
    plan(ir, &tree, op, 1);
    decide(ir, &tree, tree.decisions, NULL);
}
