#include "lower/primitives.h"

bool test_holds(Test test, uint64_t a, uint64_t b) {
    if (test & AS_FLOAT) {
        double x = as_float(a), y = as_float(b);
        return test & (x < y ? IF_LESS : x > y ? IF_GREATER : x == y ? IF_EQUAL : IF_UNORDERED);
    }
    if (test & AS_MASK) return test & (a & b ? IF_GREATER : IF_EQUAL);
    bool less = test & AS_SIGNED ? (int64_t)a < (int64_t)b : a < b;
    return test & (less ? IF_LESS : a == b ? IF_EQUAL : IF_GREATER);
}

bool primitive_fold(IrOp op, uint64_t a, uint64_t b, uint64_t *result) {
    if (op >= IR_DIVU && op <= IR_MODS && (b == 0 || (op >= IR_DIVS && b == UINT64_MAX)))
        return false;
    if (gives_integer_of_float(op) && !(__builtin_fabs(as_float(a)) < 0x1p63)) return false;
    switch (op) {
#define FOLD(name, meaning) \
    case IR_##name: *result = meaning; return true;
        BINARY_PRIMITIVES(FOLD) // NOLINT(clang-analyzer-core.DivideZero): ruled out above
        UNARY_PRIMITIVES(FOLD)
#undef FOLD
    default: return false;
    }
}

IrOp primitive_reduce(IrOp op, uint64_t *b) {
    bool is_power = *b && !(*b & (*b - 1));
    if (is_power && op == IR_MODU) {
        *b -= 1;
        return IR_AND;
    }
    if (is_power && (op == IR_MUL || op == IR_DIVU)) {
        *b = (uint64_t)__builtin_ctzll(*b);
        op = op == IR_MUL ? IR_SHL : IR_SHR;
    }
    if (op >= IR_SHL && op <= IR_ROR) *b &= 63;
    bool zero_is_idle = op == IR_ADD || op == IR_SUB || (op >= IR_OR && op <= IR_ROR);
    bool idle = (zero_is_idle && *b == 0) || (op == IR_AND && *b == UINT64_MAX) ||
                (op == IR_DIVS && *b == 1);
    return idle ? IR_MOVE : op;
}

bool primitive_commutes(IrOp op) {
    return op == IR_ADD || op == IR_MUL || op == IR_MUL_HIGH || op == IR_AND || op == IR_OR ||
           op == IR_XOR || op == IR_FADD || op == IR_FMUL;
}
