// Computes nothing twice, and nothing inside a loop that it can compute before it. A value gives
// way to an equal one on every way to it, a load to the store that it would read, and a test to one
// that has already decided it.
//
//   loop: guard header.handle == h            guard header.handle == h
//         items = header.items         →      items = header.items
//         sum += items[i]                     loop: sum += items[i]
//
// It relies on find_loops, and leaves the blocks as they are: simplify folds the decided branches.
#include "jit/passes/passes.h"
#include "jit/passes/versions.h"

enum { LONGEST_SEARCH = 24 };

// A value that has been computed. Or, if `holds` is not 0, a test that is known to hold for the
// first two operands of a guard or a branch. Either is of use wherever `block` dominates.
typedef struct Known {
    struct Known *next;
    Value *value;
    const Value *version;
    const Block *block;
    Test holds;
} Known;

typedef struct Numbering {
    Graph *g;
    Versions versions;
    Known **buckets;
    uint32_t mask;
} Numbering;

static Known **bucket_for(const Numbering *n, uint64_t hash) {
    return &n->buckets[hash * UINT64_C(0x9e3779b97f4a7c15) >> 40 & n->mask];
}

// The same for either order of the operands.
static uint64_t hash_of_operands(const Value *value) {
    uint64_t a = value->args[0]->id, b = value->args[value->count > 1]->id;
    return a + b + (a * b << 12);
}

static uint64_t hash_of(const Value *value, const Value *version) {
    return hash_of_operands(value) + (value->number + value->op) * 1000003 +
           (version ? (uint64_t)version->id << 8 : 0);
}

static void remember(Numbering *n, uint64_t hash, Known known) {
    Known **bucket = bucket_for(n, hash);
    known.next = *bucket;
    *(*bucket = NEW(n->g->pool, Known)) = known;
}

static bool has_operands(const Value *value, const Value *a, const Value *b) {
    return value->args[0] == a && value->args[1] == b;
}

static bool computes_same(const Value *a, const Value *b) {
    if (a->op != b->op || a->test != b->test || a->number != b->number) return false;
    if (primitive_is(a->op, COMMUTES) && has_operands(a, b->args[1], b->args[0])) return true;
    for (uint32_t i = 0; i < a->count; i++)
        if (a->args[i] != b->args[i]) return false;
    return true;
}

static Value *find_equal(const Numbering *n, const Value *value, const Value *version) {
    const Known *known = *bucket_for(n, hash_of(value, version));
    for (int left = LONGEST_SEARCH; known && left; known = known->next, left--)
        if (!known->holds && known->version == version && computes_same(known->value, value) &&
            dominates(known->block, value->block))
            return known->value;
    return NULL;
}

// Settles the value's test if an earlier one decides it. A guard gives way to the earlier guard, so
// that what relies on it may move as far as that has.
static void consult_tests(const Numbering *n, Value *value) {
    const Value *a = value->args[0], *b = value->args[1];
    const Known *known = *bucket_for(n, hash_of_operands(value));
    for (int left = LONGEST_SEARCH; known && left; known = known->next, left--) {
        if (!known->holds || !dominates(known->block, value->block)) continue;
        int outcome = has_operands(known->value, a, b) ? test_implied(known->holds, value->test)
                      : has_operands(known->value, b, a)
                          ? test_implied(test_swapped(known->holds), value->test)
                          : -1;
        if (outcome < 0) continue;
        if (!outcome && value->op == V_GUARD && known->value->op == V_GUARD)
            value->replacement = known->value;
        else
            settle_test(n->g, value, outcome);
        return;
    }
}

static void note_test(Numbering *n, Value *value, Test holds, const Block *block) {
    remember(n, hash_of_operands(value), (Known){.value = value, .block = block, .holds = holds});
}

static void place(Numbering *n, Value *value, Block *block) {
    value->block = block;
    PUSH(n->g->pool, block->values, value);
}

// Whether the value depends only on its arguments and on the version of memory, so that it can be
// shared.
static bool is_computed(const Value *value) {
    return !value_is(value, HAS_EFFECT) && value->count &&
           (value->op != V_LOAD || value->reads != UNCACHED);
}

static void visit(Numbering *n, Value *value) {
    Graph *g = n->g;
    if (fold_value(g, value)) return;
    if (value_is(value, HAS_TEST)) consult_tests(n, value);
    if (value_is(value, HAS_TEST) && fold_value(g, value)) return;
    if (value->op == V_GUARD) {
        place(n, value, hoisted_place(g, value, NULL));
        return note_test(n, value, test_opposite(value->test), value->block);
    }
    if (!is_computed(value)) {
        versions_note(&n->versions, value);
        return place(n, value, value->block);
    }
    const Value *version = value->op == V_LOAD ? version_seen(&n->versions, value) : NULL;
    if (version && (value->replacement = stored_value(value, version))) return;
    if ((value->replacement = find_equal(n, value, version))) return;
    place(n, value, hoisted_place(g, value, version));
    remember(n, hash_of(value, version),
             (Known){.value = value, .version = version, .block = value->block});
}

static void visit_block(Numbering *n, Block *block) {
    Values values = take_values(n->g, block);
    Test holds;
    Value *branch = branch_into(block, &holds);
    if (branch) note_test(n, branch, holds, block);
    versions_enter(n->g, &n->versions, block);
    EACH (phi, block->phis) fold_value(n->g, *phi);
    EACH (value, values) visit(n, *value);
    fold_value(n->g, block->end);
    if (block->end->op == V_BRANCH && fold_test(block->end) < 0) consult_tests(n, block->end);
}

void number_values(Graph *g) {
    uint32_t room = 64, count = 0;
    EACH (block, g->blocks) count += (*block)->values.count + 2;
    while (room < 2 * count) room *= 2;
    Numbering n = {.g = g,
                   .versions = versions_open(g),
                   .buckets = NEW_ARRAY(g->pool, Known *, room),
                   .mask = room - 1};
    EACH (block, g->blocks) visit_block(&n, *block);
}
