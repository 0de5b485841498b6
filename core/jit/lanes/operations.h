// What a node of a kernel can be, beside a primitive. A mask has all its bits set in the lanes
// where it holds, and none in the others.
#pragma once

#include "lower/primitives.h"

enum {
    ACTS = FIRST_OWN_TRAIT << 0,         // it has an effect, and no result
    JOINS_COPIES = FIRST_OWN_TRAIT << 1, // all copies must have got this far before it runs
    ONLY_BEFORE_EXPANSION = FIRST_OWN_TRAIT << 2,
    ONLY_AFTER_EXPANSION = FIRST_OWN_TRAIT << 3,

    STEERS = ACTS | JOINS_COPIES,
    IN_HARDWARE = ONLY_AFTER_EXPANSION,
};

// Each row has the name, the number of operands that it must have, the form in a listing, and the
// traits. In that form t is the test of a and b, s the size, and n the `number`. Where a node has
// `active`, only those lanes matter.
// clang-format off
#define NODE_OPS(X) \
    X(N_CONSTANT,   0, "$n",                     0) \
    /* A KernelInput; and the routine's first argument. */ \
    X(N_INPUT,      0, "input $n",               0) \
    X(N_X,          0, "x",                      0) \
    /* It gives a mask. */ \
    X(N_COMPARE,    2, "$t",                     0) \
    X(N_SELECT,     3, "$c ? $a : $b",           CARRIES_UPWARD) \
    /* `size` bytes at a, where c and `active` hold; else 0. Guards have made sure of c for the \
     * active lanes. Once expanded, a load that varies reads at a + b in all lanes; and if c is \
     * there and 0, those addresses follow one another. */ \
    X(N_LOAD,       1, "$s bytes at $a + $b if $c", IS_SLOW) \
    /* Calls `function` with the float a, and also with b if it takes two. */ \
    X(N_APPLY,      2, "function of $a, $b",     0) \
    /* It is a at first, and then b from the loop's last turn. The phi of a loop's lanes has as c \
     * whether each lane goes on. */ \
    X(N_PHI,        0, "phi($a, $b)",            0) \
    /* It is a, from the last turn that the lane made of the loop whose lanes are `active`. */ \
    X(N_KEEP,       1, "keep $a",                0) \
    X(N_COPY,       1, "$a",                     0) \
    /* Reads its `slot` of the exchange with C. */ \
    X(N_RESULT,     0, "result $n",              0) \
    X(N_BROADCAST,  1, "broadcast $a",           IN_HARDWARE) \
    /* The first lane of a, and then `size` more in each. */ \
    X(N_IN_A_ROW,   1, "in a row from $a by $s", IN_HARDWARE) \
    X(N_AND_NOT,    2, "~$a & $b",               IN_HARDWARE) \
    /* Products of the low halves. */ \
    X(N_MUL_32,     2, "$a *32 $b",              IN_HARDWARE | COMMUTES) \
    X(N_MUL_SIGNED, 2, "$a *s32 $b",             IN_HARDWARE | COMMUTES) \
    /* Of floats: a if it is the smaller or the larger, and otherwise b. */ \
    X(N_SMALLER,    2, "smaller($a, $b)",        IN_HARDWARE) \
    X(N_LARGER,     2, "larger($a, $b)",         IN_HARDWARE) \
    X(N_WHOLE,      1, "whole($a) by mode $n",   IN_HARDWARE) \
    /* Whether the mask holds in any lane. */ \
    X(N_ANY,        1, "any $a",                 IN_HARDWARE | JOINS_COPIES) \
    /* It is c; but where `active` holds, C works out the operation `op_in_c` of a and b. */ \
    X(N_BY_LANE,    3, "$c, or by C of $a, $b",  ONLY_AFTER_EXPANSION) \
    /* It bails for the reason `bail`, unless a holds. */ \
    X(N_GUARD,      1, "guard $a",               ACTS) \
    /* With check_facts: it becomes a guard that a lies within its interval. */ \
    X(N_CHECK,      1, "check $a",               ACTS | ONLY_BEFORE_EXPANSION) \
    /* These fill a slot of the exchange, and run the op's definition in each lane. */ \
    X(N_ARGUMENT,   1, "argument $n = $a",       ACTS) \
    X(N_DEFINE,     0, "call the definition",    ACTS) \
    /* b is a phi. */ \
    X(N_ASSIGN,     2, "$b = $a",                STEERS) \
    /* It goes on after the matching N_SKIPPED, unless a holds in some lane. */ \
    X(N_SKIP,       1, "skip unless any $a",     STEERS) \
    X(N_SKIPPED,    0, "end of skip",            STEERS) \
    X(N_LOOP,       0, "loop",                   STEERS) \
    X(N_REPEAT,     1, "repeat if any $a",       STEERS) \
    X(N_OUTPUT,     1, "output $a",              ACTS)
// clang-format on

enum { NODE_OPS(OP_ROW) };
typedef enum NodeOp { NODE_OPS(OP_NUMBER) } NodeOp;

extern const OpInfo node_table[];
