// The machine-level operations that lowerings, the interpreter and the JIT have in common.
#pragma once

#include "crsn/ext.h"

static inline double as_float(uint64_t bits) { return (crsn_value){bits}.f; }
static inline uint64_t as_bits(double value) { return (crsn_value){.f = value}.u; }

static inline uint64_t multiply_high(uint64_t a, uint64_t b) {
    return (uint64_t)((unsigned __int128)a * b >> 64);
}

// These avoid libm. For the first three, the value is known to fit.
static inline int64_t floor_of(double x) { return (int64_t)x - ((double)(int64_t)x > x); }
static inline int64_t ceil_of(double x) { return (int64_t)x + ((double)(int64_t)x < x); }
static inline int64_t round_of(double x) {
    double fraction = x - (double)(int64_t)x;
    return (int64_t)x + (int64_t)(fraction + fraction);
}

static inline double whole_below(double x) {
    return __builtin_fabs(x) < 0x1p52 ? __builtin_copysign((double)floor_of(x), x) : x;
}
static inline double whole_above(double x) { return -whole_below(-x); }

// The meaning of each, over the unsigned 64-bit values a and b, in the order of crsn_primitive.
#define BINARY_PRIMITIVES(X)                     \
    X(ADD, (a + b))                              \
    X(SUB, (a - b))                              \
    X(MUL, (a * b))                              \
    X(MUL_HIGH, multiply_high(a, b))             \
    X(DIVU, (a / b))                             \
    X(MODU, (a % b))                             \
    X(DIVS, (uint64_t)((int64_t)a / (int64_t)b)) \
    X(MODS, (uint64_t)((int64_t)a % (int64_t)b)) \
    X(AND, (a & b))                              \
    X(OR, (a | b))                               \
    X(XOR, (a ^ b))                              \
    X(SHL, (a << (b & 63)))                      \
    X(SHR, (a >> (b & 63)))                      \
    X(SAR, (uint64_t)((int64_t)a >> (b & 63)))   \
    X(ROL, (a << (b & 63) | a >> (-b & 63)))     \
    X(ROR, (a >> (b & 63) | a << (-b & 63)))     \
    X(FADD, as_bits(as_float(a) + as_float(b)))  \
    X(FSUB, as_bits(as_float(a) - as_float(b)))  \
    X(FMUL, as_bits(as_float(a) * as_float(b)))  \
    X(FDIV, as_bits(as_float(a) / as_float(b)))

#define UNARY_PRIMITIVES(X)                         \
    X(CLZ, (a ? (uint64_t)__builtin_clzll(a) : 64)) \
    X(BSWAP, __builtin_bswap64(a))                  \
    X(FABS, (a & INT64_MAX))                        \
    X(FSQRT, as_bits(__builtin_sqrt(as_float(a))))  \
    X(TO_FLOAT, as_bits((double)(int64_t)a))        \
    X(TRUNCATE, (uint64_t)(int64_t)as_float(a))     \
    X(FLOOR, (uint64_t)floor_of(as_float(a)))       \
    X(CEIL, (uint64_t)ceil_of(as_float(a)))         \
    X(ROUND, (uint64_t)round_of(as_float(a)))       \
    X(POPCNT, (uint64_t)__builtin_popcountll(a))    \
    X(FFLOOR, as_bits(whole_below(as_float(a))))    \
    X(FCEIL, as_bits(whole_above(as_float(a))))

// d is the result, and a, b and c the operands. "Fails" means: goes to `target`, changing nothing.
typedef enum IrOp {
#define NAME(name, meaning) IR_##name,
    BINARY_PRIMITIVES(NAME) UNARY_PRIMITIVES(NAME)
#undef NAME
        IR_MOVE, // d = a
    IR_COMPARE,  // d = whether a and b pass `test`
    IR_SELECT,   // d = c ? a : b
    IR_APPLY,    // d = the function at c, of the float a and, if `size` is 2, b
    IR_FIELD,    // d = the 8 bytes at a + b, which only definitions change
    IR_LOAD,     // d = a[b], of `size` bytes
    IR_STORE,    // a[b] = c, of `size` bytes

    IR_BRANCH,       // go to `target` if a and b pass `test`
    IR_OBJECT,       // d = the header of handle a; fails unless it is live, and of type b if given
    IR_ITEM_COUNT,   // d = the count of a's items; fails if it has no item window
    IR_LOAD_ITEM,    // d = item b of a; fails if there is none
    IR_STORE_ITEM,   // item b of a = c; fails likewise
    IR_PUSH_ITEM,    // append c to a; fails if there is no room
    IR_UNSHIFT_ITEM, // likewise at the front
    IR_POP_ITEM,     // d = the last item of a, removed; fails if there is none
    IR_SHIFT_ITEM,   // likewise the first
    IR_ROOM,         // fails unless writes to a append, and b more items fit
    IR_DRY,          // fails unless a read of a would find it empty
    IR_RECEIVE, // d = the next value of the coroutine a, once it has one; fails for any other a
    IR_TAKE,    // d = a read of a; fails if its windows cannot serve it
    IR_PUT,     // write c to a; fails likewise

    IR_GIVE_BACK, // undo the latest IR_TAKE from a
    IR_AWAIT,     // if a is a coroutine, wait until it has a value or has ended
    IR_READ,      // d = a read of a, by its type if need be; adds to the flags
    IR_DEFINE,  // call the op's definition on the listed inputs, items and outputs; sets the flags
    IR_EXECUTE, // run the op as the plain engine does; sets the flags
    IR_CALL,    // call the op's routine with the listed values
    IR_CALL_VALUE, // likewise the routine a
    IR_TABLE,      // go to the listed fragment at index a - b, if there is one

    IR_JUMP,   // go to `target`
    IR_SKIP,   // go to the op that is a away; listed are those expected, each with its fragment
    IR_RETURN, // return the listed values
    IR_LEAVE,  // the translation ends here; go on at the op in the interpreter
    IR_END,    // end the run; after an IR_EXECUTE that always stops it, this is never reached

    IR_INPUT,    // only within a lowering: register `value`
    IR_CONSTANT, // likewise: the constant `value`
} IrOp;

static inline bool is_binary(unsigned op) { return op < IR_CLZ; }
static inline bool is_unary(unsigned op) { return op >= IR_CLZ && op < IR_MOVE; }
static inline bool gives_integer_of_float(unsigned op) {
    return op >= IR_TRUNCATE && op <= IR_ROUND;
}
static inline bool may_fail(unsigned op) { return op >= IR_BRANCH && op <= IR_PUT; }

// A comparison: the outcomes for which it holds, and how the operands are read.
typedef uint8_t Test;
enum {
    IF_LESS = 1,
    IF_EQUAL = 2,
    IF_GREATER = 4,
    IF_UNORDERED = 8,
    IF_UNEQUAL = IF_LESS | IF_GREATER,
    OUTCOMES = 15,
    AS_SIGNED = 16,
    AS_FLOAT = 32,
    AS_MASK = 64, // compares a & b with 0
};

static inline Test test_opposite(Test test) { return test ^ (test & AS_FLOAT ? 15 : 7); }
static inline Test test_swapped(Test test) {
    if (test & AS_MASK) return test;
    return (Test)((test & ~IF_UNEQUAL) | (test & IF_LESS) << 2 | (test & IF_GREATER) >> 2);
}

bool test_holds(Test test, uint64_t a, uint64_t b);
// Returns false if the operands are ones that a guard keeps from the primitive.
bool primitive_fold(IrOp op, uint64_t a, uint64_t b, uint64_t *result);
// A cheaper operation for a constant second operand, which it may change; IR_MOVE if it is idle.
IrOp primitive_reduce(IrOp op, uint64_t *b);
bool primitive_commutes(IrOp op);
