// Finds the least and the most that each value can be, from how it is made and from the tests on
// the way to it. That decides some tests, and lets division by a constant take a cheaper form.
//
//   i = hash & 255                       guard 255 < count, which can then leave its loop
//   guard i < count            →         i = hash & 255
//   branch i < 1000                      jump
//
// It relies on find_loops.
#include "jit/passes/passes.h"

typedef __int128 Wide;

enum { LONGEST_SEARCH = 8, LARGEST_TABLE = 1 << 22 };
static const Interval ANY = {.low = INT64_MIN, .high = INT64_MAX};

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
    Interval *dividends;
} Finder;

static Interval from_to(Wide low, Wide high) {
    return low < INT64_MIN || high > INT64_MAX || low > high
               ? ANY
               : (Interval){.low = (int64_t)low, .high = (int64_t)high};
}

static Wide least(Wide a, Wide b) { return a < b ? a : b; }
static Wide most(Wide a, Wide b) { return a > b ? a : b; }
static Interval either(Interval a, Interval b) {
    return from_to(least(a.low, b.low), most(a.high, b.high));
}

// What the value's own operation shows, wherever it stands.
static Interval own_interval(const Value *value) {
    int64_t b =
        value->count == 2 && value_is_known(value->args[1]) ? (int64_t)value->args[1]->number : -1;
    switch (value->op) {
    case V_CONSTANT: return from_to((int64_t)value->number, (int64_t)value->number);
    case IR_AND: return from_to(0, b);
    case IR_MODU: return from_to(0, (Wide)b - 1);
    case IR_MODS: return from_to(1 - (Wide)b, (Wide)b - 1);
    case IR_SHR: return b > 0 && b < 64 ? from_to(0, UINT64_MAX >> b) : ANY;
    case IR_DIVU: return b > 1 ? from_to(0, UINT64_MAX / (uint64_t)b) : ANY;
    case IR_POPCNT:
    case IR_CLZ: return from_to(0, 64);
    case IR_COMPARE: return from_to(0, 1);
    case V_LOAD:
        return from_to(0, value->reads == MEMORY_COUNTS ? INT64_MAX / 8
                                                        : ((Wide)1 << 8 * value->size) - 1);
    default: return ANY;
    }
}

static Interval interval_in(const Finder *f, const Value *value, const Block *block) {
    const Bound *bound = value->id < f->count ? f->bounds[value->id] : NULL;
    for (int left = LONGEST_SEARCH; bound && left; bound = bound->earlier, left--)
        if (dominates(bound->block, block)) return bound->interval;
    return own_interval(value);
}

// An empty interval means code that cannot run, about which nothing needs to be known.
static void narrow(Finder *f, const Value *value, const Block *block, Wide low, Wide high) {
    Interval known = interval_in(f, value, block);
    low = most(low, known.low), high = least(high, known.high);
    if (value_is_known(value) || value->id >= f->count || low > high ||
        (low == known.low && high == known.high))
        return;
    Bound *bound = NEW(f->g->pool, Bound);
    *bound =
        (Bound){.earlier = f->bounds[value->id], .block = block, .interval = from_to(low, high)};
    f->bounds[value->id] = bound;
}

static Interval product(Interval a, Interval b) {
    Wide p = (Wide)a.low * b.low, q = (Wide)a.low * b.high, r = (Wide)a.high * b.low,
         s = (Wide)a.high * b.high;
    return from_to(least(least(p, q), least(r, s)), most(most(p, q), most(r, s)));
}

static Interval binary_interval(unsigned op, Interval a, Interval b) {
    bool are_natural = a.low >= 0 && b.low >= 0,
         is_count = b.low == b.high && b.low >= 0 && b.low < 63;
    switch (op) {
    case IR_ADD: return from_to((Wide)a.low + b.low, (Wide)a.high + b.high);
    case IR_SUB: return from_to((Wide)a.low - b.high, (Wide)a.high - b.low);
    case IR_MUL: return product(a, b);
    case IR_SHL:
        return is_count ? product(a, from_to(INT64_C(1) << b.low, INT64_C(1) << b.low)) : ANY;
    case IR_SHR:
    case IR_SAR:
        return is_count && (a.low >= 0 || op == IR_SAR) ? from_to(a.low >> b.low, a.high >> b.low)
                                                        : ANY;
    case IR_DIVU: return are_natural ? from_to(0, a.high / most(b.low, 1)) : ANY;
    case IR_MODU: return b.low >= 0 ? from_to(0, (Wide)b.high - 1) : ANY;
    case IR_AND: return a.low >= 0 ? from_to(0, a.high) : b.low >= 0 ? from_to(0, b.high) : ANY;
    case IR_OR:
    case IR_XOR:
        return are_natural
                   ? from_to(0, UINT64_MAX >> __builtin_clzll((uint64_t)(a.high | b.high | 1)))
                   : ANY;
    default: return ANY;
    }
}

// Every turn but the first follows one that passed the counter's test.
static Interval counter_interval(const Finder *f, const Loop *loop, const Counter *c) {
    Interval first = interval_in(f, c->first, loop->preheader),
             limit = interval_in(f, c->limit, loop->preheader);
    Wide short_of = c->test & IF_EQUAL ? 0 : c->step > 0 ? 1 : -1;
    Wide last = (c->step > 0 ? limit.high : limit.low) - short_of - c->offset + c->step;
    Interval all = c->step > 0 ? from_to(first.low, most(first.high, last))
                               : from_to(least(first.low, last), first.high);
    Interval tested = binary_interval(IR_ADD, all, from_to(c->offset, c->offset));
    if (tested.low == INT64_MIN) return ANY;
    if ((c->test & OUTCOMES) != IF_UNEQUAL)
        return c->test & AS_SIGNED || (tested.low >= 0 && limit.low >= 0) ? all : ANY;
    return (c->step > 0 ? (Wide)first.high + c->offset <= limit.low
                        : (Wide)first.low + c->offset >= limit.high)
               ? all
               : ANY;
}

static Interval phi_interval(const Finder *f, const Value *phi) {
    Block *const *from = phi->block->predecessors.at;
    Interval all = interval_in(f, phi->args[0], from[0]);
    for (uint32_t i = 1; i < phi->count; i++)
        all = either(all, interval_in(f, phi->args[i], from[i]));
    return all;
}

// a is less than b, or with a `gap` of 0 at most b.
static void note_order(Finder *f, const Block *block, const Value *a, const Value *b, int gap,
                       bool is_signed) {
    Interval upper = interval_in(f, b, block);
    if (!is_signed && upper.low < 0) return;
    narrow(f, a, block, is_signed ? INT64_MIN : 0, (Wide)upper.high - gap);
    narrow(f, b, block, (Wide)interval_in(f, a, block).low + gap, INT64_MAX);
}

static void note_test(Finder *f, const Block *block, const Value *value, Test holds) {
    if (holds & (AS_FLOAT | AS_MASK)) return;
    const Value *a = value->args[0], *b = value->args[1];
    bool is_signed = holds & AS_SIGNED || !(holds & IF_UNEQUAL);
    if (!(holds & IF_GREATER)) note_order(f, block, a, b, !(holds & IF_EQUAL), is_signed);
    if (!(holds & IF_LESS)) note_order(f, block, b, a, !(holds & IF_EQUAL), is_signed);
    if (!(holds & IF_EQUAL) && value_is_known(b) &&
        interval_in(f, a, block).low == (int64_t)b->number)
        narrow(f, a, block, (Wide)(int64_t)b->number + 1, INT64_MAX);
}

static void decide_test(const Finder *f, Value *value) {
    if (value->test & (AS_FLOAT | AS_MASK)) return;
    Interval a = interval_in(f, value->args[0], value->block),
             b = interval_in(f, value->args[1], value->block);
    unsigned possible = (a.low < b.high ? IF_LESS : 0) | (a.high > b.low ? IF_GREATER : 0);
    if (possible && !(value->test & AS_SIGNED) && (a.low < 0 || b.low < 0)) possible = IF_UNEQUAL;
    if (a.low <= b.high && b.low <= a.high) possible |= IF_EQUAL;
    if (!(possible & value->test) || !(possible & ~value->test))
        settle_test(f->g, value, possible & value->test);
}

// An index that is masked or reduced to some size is mostly for a table of that size.
static void check_whole_table(Graph *g, Value *guard) {
    const Value *index = guard->args[0];
    const Loop *loop = guard->block->loop;
    Interval all = own_interval(index);
    if (!loop || loop_holds(loop, guard->args[1]->block) || index->op >= IR_MOVE || all.low ||
        all.high > LARGEST_TABLE || !may_guess(g) || !may_widen_guard(g, guard))
        return;
    guard->args[0] = graph_constant(g, (uint64_t)all.high);
    guard->reason = EXIT_MOVED;
}

static void visit_binary(Finder *f, Value *value) {
    Interval a = interval_in(f, value->args[0], value->block),
             b = interval_in(f, value->args[1], value->block);
    if ((value->op == IR_DIVS || value->op == IR_MODS) && a.low >= 0 && b.low >= 0)
        value->op = value->op == IR_DIVS ? IR_DIVU : IR_MODU;
    f->dividends[value->id] = a;
    bool is_mask =
        value->op == IR_AND && b.low == b.high && b.low > 0 && !(b.low & ((uint64_t)b.low + 1));
    if (is_mask && a.low >= 0 && a.high <= b.low) value->replacement = value->args[0];
    Interval result = binary_interval(value->op, a, b);
    narrow(f, value, value->block, result.low, result.high);
}

static void visit(Finder *f, Value *value) {
    const Block *block = value->block;
    if (fold_value(f->g, value)) return;
    if (value_has_test(value)) decide_test(f, value);
    if (is_binary(value->op)) visit_binary(f, value);
    if (value->op == V_GUARD && !value->replacement) {
        if (value->is_bounds) check_whole_table(f->g, value);
        note_test(f, block, value, test_opposite(value->test));
    } else if (value->op == V_PHI || value->op == V_SELECT) {
        Interval all = value->op == V_PHI ? phi_interval(f, value)
                                          : either(interval_in(f, value->args[2], block),
                                                   interval_in(f, value->args[3], block));
        narrow(f, value, block, all.low, all.high);
    }
}

Interval *find_intervals(Graph *g) {
    Finder f = {.g = g,
                .count = g->value_count,
                .bounds = NEW_ARRAY(g->pool, Bound *, g->value_count),
                .dividends = NEW_ARRAY(g->pool, Interval, g->value_count)};
    EACH (each, g->blocks) {
        Block *block = *each;
        Test holds;
        Counter counter;
        const Value *branch = branch_into(block, &holds);
        if (branch) note_test(&f, block, branch, holds);
        if (block_is_header(block) && find_counter(block->loop, &counter)) {
            Interval all = counter_interval(&f, block->loop, &counter);
            narrow(&f, counter.phi, block, all.low, all.high);
        }
        EACH_VALUE (value, block) visit(&f, value);
    }
    return f.dividends;
}
