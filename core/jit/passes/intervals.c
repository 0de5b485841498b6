// Finds the least and the most that each value can be, from how it is made and from the tests on
// the way to it. That decides some tests, and lets division by a constant take a cheaper form.
//
//   i = hash & 255                       guard 255 < count, which can then leave its loop
//   guard i < count            →         i = hash & 255
//   branch i < 1000                      jump
//
// Much of this holds only where it was found. So an operation that is rewritten for such an
// interval takes its operand from a V_FACT, and a guard that is dropped leaves a V_PROOF.
//
// It relies on find_loops.
#include "jit/passes/passes.h"

enum { LONGEST_SEARCH = 8, LARGEST_TABLE = 1 << 22 };

// What a value is known to be wherever `block` dominates. The first for each is where it is made.
typedef struct Bound {
    struct Bound *earlier;
    const Block *block;
    Interval interval;
} Bound;

typedef struct Finder {
    Graph *g;
    uint32_t count; // of the values that there were at first
    Bound **bounds; // by id
} Finder;

static Interval interval_if_known(const Value *value) {
    return value_is_known(value) ? interval_of_number(value->number) : ANY_VALUE;
}

Interval own_interval(const Value *value) {
    if (is_primitive(value->op))
        return interval_of_primitive(value->op, interval_if_known(value->args[0]),
                                     interval_if_known(value->args[value->count - 1]));
    switch (value->op) {
    case V_FACT: return *value->interval;
    case V_COMPARE: return (Interval){0, 1};
    case V_LOAD:
        return value->reads == MEMORY_COUNTS ? (Interval){0, INT64_MAX / 8}
                                             : interval_of_bytes(value->size);
    default: return interval_if_known(value);
    }
}

// Returns the latest bound of the value that holds in the block, or NULL.
static const Bound *bound_in(const Finder *f, const Value *value, const Block *block) {
    const Bound *bound = value->id < f->count ? f->bounds[value->id] : NULL;
    for (int left = LONGEST_SEARCH; bound && left; bound = bound->earlier, left--)
        if (dominates(bound->block, block)) return bound;
    return NULL;
}

static Interval interval_in(const Finder *f, const Value *value, const Block *block) {
    const Bound *bound = bound_in(f, value, block);
    return bound ? bound->interval : own_interval(value);
}

// Records that the value lies within `found`, wherever the block dominates. An empty interval means
// code that cannot run, about which nothing needs to be known.
static void narrow(Finder *f, Value *value, Block *block, Interval found) {
    Interval known = interval_in(f, value, block);
    if (found.low < known.low) found.low = known.low;
    if (found.high > known.high) found.high = known.high;
    if (value_is_known(value) || value->id >= f->count || found.low > found.high ||
        interval_holds(found, known))
        return;
    Bound *bound = NEW(f->g->pool, Bound);
    *bound = (Bound){.earlier = f->bounds[value->id], .block = block, .interval = found};
    f->bounds[value->id] = bound;
    claim_interval(f->g, block, value, found);
}

// Turns the value into a V_FACT of its first argument. The proof keeps the fact, and all that is
// made from it, where the bound holds.
static Value *as_fact(Graph *g, Value *value, const Bound *bound) {
    value->op = V_FACT;
    value->count = 1;
    value->interval = &bound->interval;
    value->after = new_proof(g, value->block);
    return value;
}

// Returns the value itself if its own operation shows its interval, and otherwise a fact in the
// current block.
static Value *with_its_interval(const Finder *f, Value *value) {
    const Bound *bound = bound_in(f, value, f->g->current);
    return bound ? as_fact(f->g, ADD(f->g, V_FACT, value), bound) : value;
}

static Interval phi_interval(const Finder *f, const Value *phi) {
    Block *const *from = phi->block->predecessors.at;
    Interval all = interval_in(f, phi->args[0], from[0]);
    for (uint32_t i = 1; i < phi->count; i++)
        all = interval_hull(all, interval_in(f, phi->args[i], from[i]));
    return all;
}

static void note_test(Finder *f, Block *block, const Value *value, Test holds) {
    Value *a = value->args[0], *b = value->args[1];
    narrow(f, a, block, interval_given(holds, interval_in(f, a, block), interval_in(f, b, block)));
    narrow(f, b, block,
           interval_given(test_swapped(holds), interval_in(f, b, block), interval_in(f, a, block)));
}

static void decide_test(const Finder *f, Value *value) {
    int outcome = interval_decides(value->test, interval_in(f, value->args[0], value->block),
                                   interval_in(f, value->args[1], value->block));
    if (outcome >= 0) settle_test(f->g, value, outcome);
}

// Checks the largest possible index instead of this one, so that the guard can leave its loop. An
// index that is masked or reduced to some size is mostly for a table of that size. Returns the
// guard that is left.
static Value *check_whole_table(Graph *g, Value *guard) {
    const Value *index = guard->args[0];
    const Loop *loop = guard->block->loop;
    Interval all = own_interval(index);
    if (!loop || loop_holds(loop, guard->args[1]->block) || !is_primitive(index->op) || all.low ||
        all.high > LARGEST_TABLE || !may_guess(g) || !may_widen_guard(g, guard))
        return guard;
    Value *whole = add_guard(g, guard->test, graph_constant(g, (uint64_t)all.high), guard->args[1],
                             guard->args[2], EXIT_MOVED);
    whole->is_bounds = true;
    settle_test(g, guard, false);
    return whole;
}

// Makes a division of values that are not negative unsigned, and passes the dividend's interval on
// to the expansion.
static void visit_division(const Finder *f, Value *value, Interval a, Interval b) {
    bool drops_sign = value_is(value, IS_SIGNED) && a.low >= 0 && b.low >= 0;
    if (drops_sign) value->op = value_is(value, GIVES_REMAINDER) ? IR_MODU : IR_DIVU;
    if (drops_sign) value->args[1] = with_its_interval(f, value->args[1]);
    if (drops_sign || (value_is_known(value->args[1]) && a.low >= 0))
        value->args[0] = with_its_interval(f, value->args[0]);
}

// Drops an AND that changes nothing. The value keeps its identity, so that later tests of it still
// count.
static void drop_mask(const Finder *f, Value *value) {
    const Bound *bound = bound_in(f, value->args[0], value->block);
    if (bound)
        as_fact(f->g, value, bound);
    else
        value->replacement = value->args[0];
}

static void visit_binary(Finder *f, Value *value) {
    Interval a = interval_in(f, value->args[0], value->block),
             b = interval_in(f, value->args[1], value->block);
    if (value->op == IR_AND && interval_survives_mask(a, b)) return drop_mask(f, value);
    if (value_is(value, DIVIDES)) visit_division(f, value, a, b);
    narrow(f, value, value->block, interval_of_primitive(value->op, a, b));
}

static void visit(Finder *f, Value *value) {
    Block *block = value->block;
    f->g->site = value->site;
    if (fold_value(f->g, value)) return;
    if (value_is(value, HAS_TEST)) decide_test(f, value);
    if (is_binary(value->op)) {
        visit_binary(f, value);
    } else if (value->op == V_GUARD && !value->replacement) {
        const Value *guard = value->is_bounds ? check_whole_table(f->g, value) : value;
        note_test(f, block, guard, test_opposite(guard->test));
    } else if (value->op == V_PHI) {
        narrow(f, value, block, phi_interval(f, value));
    } else if (value->op == V_SELECT) {
        narrow(f, value, block,
               interval_hull(interval_in(f, value->args[2], block),
                             interval_in(f, value->args[3], block)));
    }
}

static void note_counter(Finder *f, const Loop *loop) {
    Counter c;
    if (find_counter(loop, &c))
        narrow(f, c.phi, loop->header,
               interval_of_counter(interval_in(f, c.first, loop->preheader), c.step, c.offset,
                                   c.test, interval_in(f, c.limit, loop->preheader)));
}

void find_intervals(Graph *g) {
    Finder f = {
        .g = g, .count = g->value_count, .bounds = NEW_ARRAY(g->pool, Bound *, g->value_count)};
    EACH (each, g->blocks) {
        Block *block = *each;
        Test holds;
        const Value *branch = branch_into(block, &holds);
        g->site = block->site;
        if (branch) note_test(&f, block, branch, holds);
        if (block_is_header(block)) note_counter(&f, block->loop);
        Values values = take_values(g, block);
        EACH (phi, block->phis) visit(&f, *phi);
        EACH (value, values) {
            visit(&f, *value);
            if (!(*value)->replacement) PUSH(g->pool, block->values, *value);
        }
        visit(&f, block->end);
    }
}
