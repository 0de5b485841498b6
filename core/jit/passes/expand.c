// Operations that are slow or missing in hardware, in terms of those that are neither. Division
// follows Granlund and Montgomery, "Division by Invariant Integers using Multiplication".
#include "jit/passes/passes.h"

typedef unsigned __int128 Wide;

static Value *with(Graph *g, unsigned op, Value *a, uint64_t b) {
    return ADD(g, op, a, graph_constant(g, b));
}

static unsigned bits_to_hold(uint64_t divisor) {
    return 64 - (unsigned)__builtin_clzll(divisor - 1);
}

// The divisor is no power of two.
static Value *divide_unsigned(Graph *g, Value *a, uint64_t divisor) {
    unsigned bits = bits_to_hold(divisor);
    Wide scale = (Wide)1 << (63 + bits), multiplier = scale / divisor + 1;
    if (multiplier * divisor - scale <= (Wide)1 << (bits - 1))
        return with(g, IR_SHR, with(g, IR_MUL_HIGH, a, (uint64_t)multiplier), bits - 1);
    // One more bit is needed than a register has.
    Wide excess = ((Wide)1 << bits) - divisor;
    Value *high = with(g, IR_MUL_HIGH, a, (uint64_t)((excess << 64) / divisor + 1));
    Value *half = with(g, IR_SHR, ADD(g, IR_SUB, a, high), 1);
    return with(g, IR_SHR, ADD(g, IR_ADD, half, high), bits - 1);
}

static Value *divide_signed(Graph *g, Value *a, int64_t divisor) {
    uint64_t size = divisor < 0 ? -(uint64_t)divisor : (uint64_t)divisor;
    if (size == 1) return a;
    unsigned bits = bits_to_hold(size);
    Value *sign = with(g, IR_SAR, a, 63), *quotient;
    if (size & (size - 1)) {
        Value *high = with(g, V_SIGNED_HIGH, a, (uint64_t)(((Wide)1 << (63 + bits)) / size + 1));
        quotient = ADD(g, IR_SUB, with(g, IR_SAR, ADD(g, IR_ADD, high, a), bits - 1), sign);
    } else {
        quotient = with(g, IR_SAR, ADD(g, IR_ADD, with(g, IR_SHR, sign, 64 - bits), a), bits);
    }
    return divisor < 0 ? ADD(g, IR_SUB, graph_constant(g, 0), quotient) : quotient;
}

static Value *expand_division(Graph *g, const Value *value) {
    Value *a = value->args[0], *b = value->args[1];
    bool is_signed = value->op >= IR_DIVS;
    if (!value_is_known(b) || b->number == 0 || (is_signed && b->number == UINT64_MAX)) return NULL;
    Value *quotient =
        is_signed ? divide_signed(g, a, (int64_t)b->number) : divide_unsigned(g, a, b->number);
    if (value->op == IR_DIVU || value->op == IR_DIVS) return quotient;
    return ADD(g, IR_SUB, a, ADD(g, IR_MUL, quotient, b));
}

// As floor_of, ceil_of and round_of do.
static Value *expand_rounding(Graph *g, const Value *value) {
    Value *x = value->args[0], *whole = ADD(g, IR_TRUNCATE, x), *back = ADD(g, IR_TO_FLOAT, whole);
    if (value->op == IR_ROUND) {
        Value *fraction = ADD(g, IR_FSUB, x, back);
        return ADD(g, IR_ADD, whole, ADD(g, IR_TRUNCATE, ADD(g, IR_FADD, fraction, fraction)));
    }
    Value *is_off = ADD(g, IR_COMPARE, back, x);
    is_off->test = AS_FLOAT | (value->op == IR_FLOOR ? IF_GREATER : IF_LESS);
    return ADD(g, value->op == IR_FLOOR ? IR_SUB : IR_ADD, whole, is_off);
}

// Dividing by a power of two gives exactly what multiplying by its inverse does.
static Value *expand_float_division(Graph *g, const Value *value) {
    const Value *b = value->args[1];
    double size = __builtin_fabs(as_float(b->number));
    if (!value_is_known(b) || b->number << 12 || !(size > 0x1p-1000 && size < 0x1p1000))
        return NULL;
    return with(g, IR_FMUL, value->args[0], as_bits(1 / as_float(b->number)));
}

void expand_operations(Graph *g) {
    EACH (block, g->blocks) {
        Values old = (*block)->values;
        g->current = *block;
        (*block)->values = (Values){0};
        EACH (each, old) {
            Value *value = *each;
            g->site = value->site;
            if (value->op >= IR_DIVU && value->op <= IR_MODS)
                value->replacement = expand_division(g, value);
            else if (value->op >= IR_FLOOR && value->op <= IR_ROUND)
                value->replacement = expand_rounding(g, value);
            else if (value->op == IR_FDIV)
                value->replacement = expand_float_division(g, value);
            if (!value->replacement) PUSH(g->pool, (*block)->values, value);
        }
    }
}
