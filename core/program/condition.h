// Tests of the flags.
#pragma once

#include "crsn/ext.h"

enum { FLAG_COUNT = 12, ALL_FLAGS = (1 << FLAG_COUNT) - 1, CONDITION_ANY = 1 << 15 };

// A set of flags. With CONDITION_ANY it holds if one of them is set, without it if none is.
typedef uint16_t Condition;

enum { ALWAYS = 0, NEVER = CONDITION_ANY };

static inline bool condition_holds(Condition condition, uint32_t flags) {
    return ((condition & ALL_FLAGS & flags) != 0) == ((condition & CONDITION_ANY) != 0);
}
static inline Condition condition_opposite(Condition condition) {
    return condition ^ CONDITION_ANY;
}

bool condition_parse(const char *name, Condition *condition);
const char *condition_nearest(const char *name);
const char *condition_name(Condition condition);
// Each in turn, with "" for one that has come before; NULL past the last.
const char *condition_spelling(size_t index);
