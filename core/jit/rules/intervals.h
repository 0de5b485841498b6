// The least and the most that a value can be. Both compilers reason with these rules.
#pragma once

#include "jit/rules/word.h"
#include "lower/primitives.h"

// Both ends are included, and read as signed.
typedef struct Interval {
    int64_t low, high;
} Interval;
#define ANY_VALUE ((Interval){WORD_MIN, WORD_MAX})

// ANY_VALUE if an end does not fit in a word, as the value then wraps; or if there is no such
// value.
Interval interval_between(Wide low, Wide high);
Interval interval_hull(Interval a, Interval b);

static inline Interval interval_of_number(uint64_t number) {
    return (Interval){(int64_t)number, (int64_t)number};
}
// Of an unsigned number with that many bytes.
static inline Interval interval_of_bytes(unsigned size) {
    return interval_between(0, ((Wide)1 << 8 * size) - 1);
}
static inline bool interval_holds(Interval outer, Interval inner) {
    return outer.low <= inner.low && inner.high <= outer.high;
}

// Of the result, for all the operands that the primitive's guards let through.
Interval interval_of_primitive(Primitive op, Interval a, Interval b);
// What is left of a, once it is known that a and b pass the test.
Interval interval_given(Test holds, Interval a, Interval b);
// 1 if all such a and b pass the test, 0 if none do, and otherwise -1.
int interval_decides(Test test, Interval a, Interval b);
// Whether a & mask is always a.
bool interval_survives_mask(Interval a, Interval mask);

// A loop's counter starts at `first`, and has `step` added for as long as the counter plus `offset`
// and `limit` pass the test. That test is for being unequal, with a step of 1 or -1; or else for
// being short of the limit, or not past it.
Interval interval_of_counter(Interval first, int64_t step, int64_t offset, Test test,
                             Interval limit);
