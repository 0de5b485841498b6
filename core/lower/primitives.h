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

// What the engines and the compilers may assume of an operation. The tables of the fragments, the
// graph and the lanes each add traits of their own, from FIRST_OWN_TRAIT on.
enum {
    COMMUTES = 1 << 0,
    ZERO_IS_IDLE = 1 << 1, // the result is a if b is 0
    SHIFTS = 1 << 2,       // only the low six bits of b count
    IS_BITWISE = 1 << 3,
    DIVIDES = 1 << 4,   // a guard keeps b from being 0
    IS_SIGNED = 1 << 5, // of a division: a guard also keeps b from being -1
    GIVES_REMAINDER = 1 << 6,
    TAKES_FLOAT = 1 << 7,
    GIVES_FLOAT = 1 << 8,
    MUST_FIT = 1 << 9,        // a guard ensures that the float a fits in an integer
    IS_CHEAP = 1 << 10,       // it is worth computing on a way that may not be taken
    IS_SLOW = 1 << 11,        // it is worth jumping over
    FUSES_LOAD = 1 << 12,     // the back end can read b straight from memory
    CARRIES_UPWARD = 1 << 13, // the result's low 32 bits depend only on those of the operands
    FIRST_OWN_TRAIT = 1 << 16,

    SIMPLE = IS_CHEAP | FUSES_LOAD | CARRIES_UPWARD,
    SHIFT = SHIFTS | ZERO_IS_IDLE | IS_CHEAP,
    DIVISION = DIVIDES | IS_SLOW,
    ON_FLOATS = TAKES_FLOAT | GIVES_FLOAT,
};

// The primitives that lowerings compute with. Each row has the name that follows CRSN_ in ext.h,
// the number of operands, the form in a listing, the traits, and the meaning over the unsigned
// 64-bit values a and b. Nothing depends on the order of the rows.
// clang-format off
#define PRIMITIVES(X) \
    X(ADD,      2, "$a + $b",        SIMPLE | COMMUTES | ZERO_IS_IDLE, (a + b)) \
    X(SUB,      2, "$a - $b",        SIMPLE | ZERO_IS_IDLE,            (a - b)) \
    X(MUL,      2, "$a * $b",        SIMPLE | COMMUTES,                (a * b)) \
    X(MUL_HIGH, 2, "mul_high($a, $b)", COMMUTES,                       multiply_high(a, b)) \
    X(DIVU,     2, "$a / $b",        DIVISION,                         (a / b)) \
    X(MODU,     2, "$a % $b",        DIVISION | GIVES_REMAINDER,       (a % b)) \
    X(DIVS,     2, "$a /s $b",       DIVISION | IS_SIGNED, \
      (uint64_t)((int64_t)a / (int64_t)b)) \
    X(MODS,     2, "$a %s $b",       DIVISION | IS_SIGNED | GIVES_REMAINDER, \
      (uint64_t)((int64_t)a % (int64_t)b)) \
    X(AND,      2, "$a & $b",        SIMPLE | IS_BITWISE | COMMUTES,                (a & b)) \
    X(OR,       2, "$a | $b",        SIMPLE | IS_BITWISE | COMMUTES | ZERO_IS_IDLE, (a | b)) \
    X(XOR,      2, "$a ^ $b",        SIMPLE | IS_BITWISE | COMMUTES | ZERO_IS_IDLE, (a ^ b)) \
    X(SHL,      2, "$a << $b",       SHIFT | CARRIES_UPWARD, (a << (b & 63))) \
    X(SHR,      2, "$a >> $b",       SHIFT,                  (a >> (b & 63))) \
    X(SAR,      2, "$a >>s $b",      SHIFT,                  (uint64_t)((int64_t)a >> (b & 63))) \
    X(ROL,      2, "rol($a, $b)",    SHIFT,                  (a << (b & 63) | a >> (-b & 63))) \
    X(ROR,      2, "ror($a, $b)",    SHIFT,                  (a >> (b & 63) | a << (-b & 63))) \
    X(FADD,     2, "$a +f $b",       ON_FLOATS | FUSES_LOAD | COMMUTES, AS_FLOATS(a, +, b)) \
    X(FSUB,     2, "$a -f $b",       ON_FLOATS | FUSES_LOAD,            AS_FLOATS(a, -, b)) \
    X(FMUL,     2, "$a *f $b",       ON_FLOATS | FUSES_LOAD | COMMUTES, AS_FLOATS(a, *, b)) \
    X(FDIV,     2, "$a /f $b",       ON_FLOATS | FUSES_LOAD | IS_SLOW,  AS_FLOATS(a, /, b)) \
    X(CLZ,      1, "clz($a)",        0,                      (a ? (uint64_t)__builtin_clzll(a) : 64)) \
    X(BSWAP,    1, "bswap($a)",      0,                      __builtin_bswap64(a)) \
    X(POPCNT,   1, "popcnt($a)",     0,                      (uint64_t)__builtin_popcountll(a)) \
    X(FABS,     1, "fabs($a)",       ON_FLOATS,              (a & INT64_MAX)) \
    X(FSQRT,    1, "fsqrt($a)",      ON_FLOATS | IS_SLOW,    as_bits(__builtin_sqrt(as_float(a)))) \
    X(FFLOOR,   1, "ffloor($a)",     ON_FLOATS,              as_bits(whole_below(as_float(a)))) \
    X(FCEIL,    1, "fceil($a)",      ON_FLOATS,              as_bits(whole_above(as_float(a)))) \
    X(TO_FLOAT, 1, "to_float($a)",   GIVES_FLOAT,            as_bits((double)(int64_t)a)) \
    X(TRUNCATE, 1, "truncate($a)",   TAKES_FLOAT | MUST_FIT, (uint64_t)(int64_t)as_float(a)) \
    X(FLOOR,    1, "floor($a)",      TAKES_FLOAT | MUST_FIT, (uint64_t)floor_of(as_float(a))) \
    X(CEIL,     1, "ceil($a)",       TAKES_FLOAT | MUST_FIT, (uint64_t)ceil_of(as_float(a))) \
    X(ROUND,    1, "round($a)",      TAKES_FLOAT | MUST_FIT, (uint64_t)round_of(as_float(a)))
// clang-format on
#define AS_FLOATS(a, sign, b) as_bits(as_float(a) sign as_float(b))

// An emitter switches over this type without a default, so a missing case fails the build.
#define PRIMITIVE_NAME(name, ...) IR_##name,
typedef enum Primitive { PRIMITIVES(PRIMITIVE_NAME) } Primitive;
#define PRIMITIVE_ONE(...) +1
enum { PRIMITIVE_COUNT = 0 PRIMITIVES(PRIMITIVE_ONE) };

// A row of a table of operations. Every such table starts with the primitives.
typedef struct OpInfo {
    uint32_t traits;
    uint8_t operands; // or ANY_NUMBER
    char shown[43];   // in a listing; $a and the like stand for its parts
} OpInfo;
enum { ANY_NUMBER = UINT8_MAX };
// For the rows of the other tables, whose numbers follow those of the primitives.
#define OP_ROW(name, ...) name##_ROW,
#define OP_NUMBER(name, ...) name = PRIMITIVE_COUNT + name##_ROW,
#define OP_INFO(name, operands, shown, traits) {traits, operands, shown},
#define PRIMITIVE_INFO(name, operands, shown, traits, meaning) {traits, operands, shown},

extern const OpInfo primitive_table[PRIMITIVE_COUNT];

static inline bool is_primitive(unsigned op) { return op < PRIMITIVE_COUNT; }
// Whether the operation, from any table, is a primitive with one of those traits.
static inline bool primitive_is(unsigned op, uint32_t traits) {
    return is_primitive(op) && primitive_table[op].traits & traits;
}
static inline bool is_binary(unsigned op) {
    return is_primitive(op) && primitive_table[op].operands == 2;
}
static inline bool is_unary(unsigned op) {
    return is_primitive(op) && primitive_table[op].operands == 1;
}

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
// What one test's holding says of another on the same operands: 1, 0, or -1 for nothing.
int test_implied(Test holds, Test asked);

// Returns false if the operands are ones that a guard keeps from the primitive.
bool primitive_fold(Primitive op, uint64_t a, uint64_t b, uint64_t *result);
// For a constant second operand: may change both to a cheaper form. Returns false if the result is
// simply the first operand.
bool primitive_reduce(Primitive *op, uint64_t *b);
