// Division by a constant, as multiplication, after Granlund and Montgomery, "Division by Invariant
// Integers using Multiplication". The less the dividend can be, the less that takes.
#include "jit/passes/passes.h"

typedef unsigned __int128 Wide;

static Value *with(Graph *g, unsigned op, Value *a, uint64_t b) {
    return ADD(g, op, a, graph_constant(g, b));
}

static unsigned bits_to_hold(uint64_t divisor) {
    return 64 - (unsigned)__builtin_clzll(divisor - 1);
}

// Whether multiplying by 2^shift / divisor, rounded up, and then shifting is exact up to `most`.
static bool is_exact(uint64_t divisor, unsigned shift, uint64_t most, Wide *multiplier) {
    Wide scale = (Wide)1 << shift;
    *multiplier = scale / divisor + 1;
    return (*multiplier * divisor - scale) * most < scale;
}

// The divisor is no power of two.
static Value *divide_unsigned(Graph *g, Value *a, uint64_t divisor, uint64_t most) {
    unsigned bits = bits_to_hold(divisor);
    Wide multiplier;
    for (unsigned shift = bits; shift < 64 && most <= UINT32_MAX; shift++)
        if (is_exact(divisor, shift, most, &multiplier) && multiplier * most <= UINT64_MAX)
            return with(g, IR_SHR, with(g, IR_MUL, a, (uint64_t)multiplier), shift);
    for (unsigned shift = 0; shift < bits; shift++)
        if (is_exact(divisor, 64 + shift, most, &multiplier))
            return with(g, IR_SHR, with(g, IR_MUL_HIGH, a, (uint64_t)multiplier), shift);
    // One more bit is needed than a register has. An even divisor lets the dividend give one up.
    unsigned zeros = (unsigned)__builtin_ctzll(divisor);
    if (zeros)
        return divide_unsigned(g, with(g, IR_SHR, a, zeros), divisor >> zeros, most >> zeros);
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

// For a dividend that passes at most one multiple of the divisor, as an index that wraps round
// does.
static Value *reduce_once(Graph *g, Value *a, uint64_t divisor, Interval dividend) {
    uint64_t below = (uint64_t)dividend.low / divisor * divisor;
    Value *rest = with(g, IR_SUB, a, below);
    if ((uint64_t)dividend.high - below < divisor) return rest;
    Value *wrapped =
        ADD(g, V_SELECT, rest, graph_constant(g, divisor), rest, with(g, IR_SUB, rest, divisor));
    wrapped->test = IF_LESS;
    return wrapped;
}

Value *expand_division(Graph *g, const Value *value, Interval dividend) {
    Value *a = value->args[0], *b = value->args[1];
    uint64_t divisor = b->number, most = dividend.low < 0 ? UINT64_MAX : (uint64_t)dividend.high;
    bool is_signed = value->op >= IR_DIVS;
    if (!value_is_known(b) || divisor == 0 || (is_signed && divisor == UINT64_MAX)) return NULL;
    if (!is_signed && !(divisor & (divisor - 1))) return NULL; // folding makes it a shift or a mask
    if (value->op == IR_MODU && dividend.low >= 0 &&
        most / divisor - (uint64_t)dividend.low / divisor <= 1)
        return reduce_once(g, a, divisor, dividend);
    Value *quotient =
        is_signed ? divide_signed(g, a, (int64_t)divisor) : divide_unsigned(g, a, divisor, most);
    if (value->op == IR_DIVU || value->op == IR_DIVS) return quotient;
    return ADD(g, IR_SUB, a, ADD(g, IR_MUL, quotient, b));
}
