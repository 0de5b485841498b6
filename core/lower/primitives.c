#include "lower/primitives.h"

const OpInfo primitive_table[] = {PRIMITIVES(PRIMITIVE_INFO)};

bool test_holds(Test test, uint64_t a, uint64_t b) {
    if (test & AS_FLOAT) {
        double x = as_float(a), y = as_float(b);
        return test & (x < y ? IF_LESS : x > y ? IF_GREATER : x == y ? IF_EQUAL : IF_UNORDERED);
    }
    if (test & AS_MASK) return test & (a & b ? IF_GREATER : IF_EQUAL);
    bool less = test & AS_SIGNED ? (int64_t)a < (int64_t)b : a < b;
    return test & (less ? IF_LESS : a == b ? IF_EQUAL : IF_GREATER);
}

int test_implied(Test holds, Test asked) {
    if ((holds ^ asked) & (AS_FLOAT | AS_MASK)) return -1;
    // Signed and unsigned agree only on what is equal.
    unsigned possible =
        (holds ^ asked) & AS_SIGNED && holds & IF_UNEQUAL ? holds | IF_UNEQUAL : holds;
    return !(possible & asked & OUTCOMES) ? 0 : !(possible & ~asked & OUTCOMES) ? 1 : -1;
}

bool primitive_fold(Primitive op, uint64_t a, uint64_t b, uint64_t *result) {
    if (primitive_is(op, DIVIDES) && b == 0) return false;
    if (primitive_is(op, IS_SIGNED) && b == UINT64_MAX) return false;
    if (primitive_is(op, MUST_FIT) && !(__builtin_fabs(as_float(a)) < 0x1p63)) return false;
    switch (op) {
#define FOLD(name, operands, shown, traits, meaning) \
    case IR_##name: *result = meaning; break;
        PRIMITIVES(FOLD) // NOLINT(clang-analyzer-core.DivideZero): ruled out above
#undef FOLD
    }
    return true;
}

bool primitive_reduce(Primitive *op, uint64_t *b) {
    bool is_power = *b && !(*b & (*b - 1));
    if (is_power && *op == IR_MODU) {
        *op = IR_AND;
        *b -= 1;
    } else if (is_power && (*op == IR_MUL || *op == IR_DIVU)) {
        *op = *op == IR_MUL ? IR_SHL : IR_SHR;
        *b = (uint64_t)__builtin_ctzll(*b);
    }
    if (primitive_is(*op, SHIFTS)) *b &= 63;
    bool is_idle = (primitive_is(*op, ZERO_IS_IDLE) && *b == 0) ||
                   (*op == IR_AND && *b == UINT64_MAX) || (*op == IR_DIVS && *b == 1);
    return !is_idle;
}
