// The names of both compilers' passes, for turning them off and for listings.
#pragma once

#include "support/text.h"

// Each row has the constant, the name, and whether a setting can turn it off.
#define PASSES(X)                             \
    X(PASS_FRAGMENTS, "fragments", false)     \
    X(PASS_BUILD, "build", false)             \
    X(PASS_INLINE, "inline", true)            \
    X(PASS_SIMPLIFY, "simplify", true)        \
    X(PASS_LOOPS, "loops", false)             \
    X(PASS_UNROLL, "unroll", true)            \
    X(PASS_NUMBERING, "numbering", true)      \
    X(PASS_SELECT, "select", true)            \
    X(PASS_WINDOWS, "windows", true)          \
    X(PASS_BOUNDS, "bounds", true)            \
    X(PASS_SPANS, "spans", true)              \
    X(PASS_INTERVALS, "intervals", true)      \
    X(PASS_EXPAND, "expand", true)            \
    X(PASS_FACTS, "facts", false)             \
    X(PASS_POLLS, "polls", true)              \
    X(PASS_SINK, "sink", true)                \
    X(PASS_CELLS, "cells", true)              \
    X(PASS_FUSE, "fuse", true)                \
    X(PASS_REGISTERS, "registers", true)      \
    X(PASS_TRANSFERS, "transfers", true)      \
    X(PASS_LANE_BUILD, "lane-build", false)   \
    X(PASS_LANE_UNROLL, "lane-unroll", true)  \
    X(PASS_LANE_SKIPS, "lane-skips", true)    \
    X(PASS_LANE_FACTS, "lane-facts", true)    \
    X(PASS_LANE_SWEEP, "lane-sweep", true)    \
    X(PASS_LANE_EXPAND, "lane-expand", false) \
    X(PASS_LANE_REGISTERS, "lane-registers", true)

#define PASS_CONSTANT(constant, name, is_optional) constant,
typedef enum Pass { PASSES(PASS_CONSTANT) PASS_COUNT } Pass;

typedef uint32_t PassSet; // a bit for each
static inline bool pass_set_has(PassSet set, Pass pass) { return set >> pass & 1; }

const char *pass_name(Pass pass);
// Reads names that are separated by commas, or "all". With `only_optional` it takes only those that
// can be turned off. If it returns false, `problem` says why.
bool passes_parse(const char *list, bool only_optional, PassSet *set, Text *problem);
