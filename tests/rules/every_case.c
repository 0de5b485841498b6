// Tries the rules of core/jit/rules on every case at a small width. It is built with -DWORD_BITS,
// and told what to try: `intervals` or `recipes`. It prints how many cases held, or the first that
// did not.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef WORD_BITS
#define WORD_BITS 4
#endif
#include "jit/rules/intervals.h"
#include "jit/rules/recipes.h"

#define EACH_IN(x, interval) for (int64_t x = (interval).low; (x) <= (interval).high; (x)++)
#define EACH_INTERVAL(a)                                               \
    for (Interval a = {WORD_MIN, WORD_MIN}; (a).low <= WORD_MAX;       \
         (a) = (a).high < WORD_MAX ? (Interval){(a).low, (a).high + 1} \
                                   : (Interval){(a).low + 1, (a).low + 1})

static uint64_t cases;

#define EXPECT(holds, ...)                                          \
    do {                                                            \
        cases++;                                                    \
        if (!(holds)) printf(__VA_ARGS__), puts(" fails"), exit(1); \
    } while (0)
#define SPAN "[%" PRId64 ", %" PRId64 "]"

static int64_t wrapped(uint64_t value) {
    return (int64_t)(value << (64 - WORD_BITS)) >> (64 - WORD_BITS);
}
static uint64_t as_unsigned(int64_t value) { return (uint64_t)value & WORD_MASK; }
static bool has(Interval interval, int64_t value) {
    return interval.low <= value && value <= interval.high;
}

// The meaning at this width. False for operands that a guard rules out, and for floats.
static bool evaluate(Primitive op, int64_t a, int64_t b, int64_t *result) {
    uint64_t x = as_unsigned(a), y = as_unsigned(b), count = y % WORD_BITS, value = 0;
    if (primitive_is(op, TAKES_FLOAT | GIVES_FLOAT)) return false;
    switch (op) {
    case IR_MUL_HIGH: value = x * y >> WORD_BITS; break;
    case IR_SHL: value = x << count; break;
    case IR_SHR: value = x >> count; break;
    case IR_SAR: value = (uint64_t)(a >> count); break;
    case IR_ROL: value = x << count | x >> (WORD_BITS - count); break;
    case IR_ROR: value = x >> count | x << (WORD_BITS - count); break;
    case IR_CLZ: value = x ? (uint64_t)__builtin_clzll(x) - (64 - WORD_BITS) : WORD_BITS; break;
    case IR_BSWAP: value = x; break;
    default:
        if (primitive_is(op, IS_SIGNED) ? !primitive_fold(op, (uint64_t)a, (uint64_t)b, &value)
                                        : !primitive_fold(op, x, y, &value))
            return false;
    }
    *result = wrapped(value);
    return true;
}

static void try_primitives(Interval a, Interval b) {
    for (unsigned op = 0; op < PRIMITIVE_COUNT; op++) {
        Interval claimed = interval_of_primitive(op, a, b);
        if (interval_holds(claimed, ANY_VALUE)) continue;
        int64_t result;
        EACH_IN(x, a)
        EACH_IN(y, b)
        EXPECT(!evaluate(op, x, y, &result) || has(claimed, result), "%s of " SPAN " and " SPAN,
               primitive_table[op].shown, a.low, a.high, b.low, b.high);
    }
    if (!interval_survives_mask(a, b)) return;
    EACH_IN(x, a)
    EACH_IN(y, b) EXPECT((x & y) == x, SPAN " under the mask " SPAN, a.low, a.high, b.low, b.high);
}

static void try_test(Test test, Interval a, Interval b) {
    Interval left = interval_given(test, a, b);
    int decided = interval_decides(test, a, b);
    EACH_IN(x, a)
    EACH_IN(y, b) {
        bool holds = test_holds(test, (uint64_t)x, (uint64_t)y);
        EXPECT((!holds || has(left, x)) && decided != !holds, "test %d of " SPAN " and " SPAN, test,
               a.low, a.high, b.low, b.high);
    }
}

static void try_counter(Interval first, Interval limit, int64_t step, int64_t offset, Test test) {
    Interval claimed = interval_of_counter(first, step, offset, test, limit);
    if (interval_holds(claimed, ANY_VALUE)) return;
    EACH_IN(start, first)
    EACH_IN(end, limit) {
        for (int64_t at = start;; at = wrapped((uint64_t)(at + step))) {
            EXPECT(has(claimed, at),
                   "from " SPAN " to " SPAN " by %" PRId64 ", plus %" PRId64 ", with test %d",
                   first.low, first.high, limit.low, limit.high, step, offset, test);
            if (!test_holds(test, (uint64_t)wrapped((uint64_t)(at + offset)), (uint64_t)end)) break;
        }
    }
}

static void try_counters(Interval first, Interval limit) {
    for (int64_t step = -3; step <= 3; step++)
        for (int64_t offset = -3; step && offset <= 3; offset++)
            for (int sign = 0; sign <= AS_SIGNED; sign += AS_SIGNED) {
                Test short_of = sign | (step > 0 ? IF_LESS : IF_GREATER);
                try_counter(first, limit, step, offset, short_of);
                try_counter(first, limit, step, offset, short_of | IF_EQUAL);
                if (step == 1 || step == -1)
                    try_counter(first, limit, step, offset, sign | IF_UNEQUAL);
            }
}

static void try_intervals(void) {
    EACH_INTERVAL(a)
    EACH_INTERVAL(b) {
        try_primitives(a, b);
        try_counters(a, b);
        for (int test = 0; test <= (IF_UNEQUAL | IF_EQUAL); test++)
            try_test(test, a, b), try_test(test | AS_SIGNED, a, b), try_test(test | AS_MASK, a, b);
    }
}

// A term is simply its value, so following a recipe works it out.
// NOLINTBEGIN(performance-no-int-to-ptr)
static Term make_constant(void *maker, uint64_t number) {
    (void)maker;
    return (Term)(intptr_t)wrapped(number);
}

static Term make_binary(void *maker, Primitive op, Term a, Term b) {
    int64_t result = 0;
    evaluate(op, (intptr_t)a, (intptr_t)b, &result);
    if (op == IR_MUL && ((TermMaker *)maker)->multiplies_halves)
        return make_constant(maker, ((uintptr_t)a & HALF_MASK) * ((uintptr_t)b & HALF_MASK));
    return (Term)(intptr_t)result;
}
// NOLINTEND(performance-no-int-to-ptr)

static Term make_signed_high(void *maker, Term a, Term b) {
    return make_constant(maker, (uint64_t)((intptr_t)a * (intptr_t)b >> WORD_BITS));
}

static void try_recipes(bool multiplies_halves) {
    TermMaker m = {&m, make_constant, make_binary, make_signed_high, multiplies_halves};
    for (uint64_t a = 0; a <= WORD_MASK; a++) {
        Term term = make_constant(&m, a);
        EXPECT((intptr_t)recipe_count_ones(&m, term) == __builtin_popcountll(a),
               "counting the ones of %" PRIu64, a);
        for (uint64_t b = 1; b <= WORD_MASK; b++) {
            for (uint64_t most = a; most <= WORD_MASK; most++)
                EXPECT(as_unsigned((intptr_t)recipe_divide_unsigned(&m, term, b, most)) == a / b,
                       "%" PRIu64 " / %" PRIu64 " for at most %" PRIu64, a, b, most);
            if (b < WORD_MASK && !multiplies_halves)
                EXPECT((intptr_t)recipe_divide_signed(&m, term, wrapped(b)) ==
                           wrapped(a) / wrapped(b),
                       "%" PRId64 " /s %" PRId64, wrapped(a), wrapped(b));
        }
    }
}

int main(int count, char **arguments) {
    if (count > 1 && strcmp(arguments[1], "intervals") == 0)
        try_intervals();
    else
        try_recipes(false), try_recipes(true);
    printf("%" PRIu64 " cases hold\n", cases);
    return 0;
}
