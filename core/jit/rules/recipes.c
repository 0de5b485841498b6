// Division by a constant becomes multiplication, after Granlund and Montgomery, "Division by
// Invariant Integers using Multiplication". The less the dividend can be, the less that takes.
#include "jit/rules/recipes.h"

static Term apply(const TermMaker *m, Primitive op, Term a, Term b) {
    return m->binary(m->compiler, op, a, b);
}

static Term with(const TermMaker *m, Primitive op, Term a, uint64_t b) {
    return apply(m, op, a, m->constant(m->compiler, b));
}

static unsigned bits_to_hold(uint64_t divisor) {
    return 64 - (unsigned)__builtin_clzll(divisor - 1);
}

// Whether multiplying by 2^shift / divisor, rounded up, and then shifting is exact up to `most`.
static bool is_exact(uint64_t divisor, unsigned shift, uint64_t most, UnsignedWide *multiplier) {
    UnsignedWide scale = (UnsignedWide)1 << shift;
    *multiplier = scale / divisor + 1;
    return (*multiplier * divisor - scale) * most < scale;
}

// For a multiplier that needs one bit more than `width`: the dividend is added in for that bit.
static Term divide_with_extra_bit(const TermMaker *m, Term a, uint64_t divisor, unsigned width) {
    unsigned bits = bits_to_hold(divisor);
    UnsignedWide excess = ((UnsignedWide)1 << bits) - divisor;
    uint64_t multiplier = (uint64_t)((excess << width) / divisor + 1);
    Term high = width == WORD_BITS ? with(m, IR_MUL_HIGH, a, multiplier)
                                   : with(m, IR_SHR, with(m, IR_MUL, a, multiplier), width);
    Term half = with(m, IR_SHR, apply(m, IR_SUB, a, high), 1);
    return with(m, IR_SHR, apply(m, IR_ADD, half, high), bits - 1);
}

Term recipe_divide_unsigned(const TermMaker *m, Term a, uint64_t divisor, uint64_t most) {
    unsigned zeros = (unsigned)__builtin_ctzll(divisor);
    if (divisor >> zeros == 1) return with(m, IR_SHR, a, zeros);
    unsigned bits = bits_to_hold(divisor);
    uint64_t largest_factor = m->multiplies_halves ? HALF_MASK : WORD_MASK;
    UnsignedWide multiplier;
    for (unsigned shift = bits; shift < WORD_BITS && most <= HALF_MASK; shift++)
        if (is_exact(divisor, shift, most, &multiplier) && multiplier <= largest_factor &&
            multiplier * most <= WORD_MASK)
            return with(m, IR_SHR, with(m, IR_MUL, a, (uint64_t)multiplier), shift);
    if (m->multiplies_halves && most <= HALF_MASK && divisor <= HALF_MASK)
        return divide_with_extra_bit(m, a, divisor, WORD_BITS / 2);
    for (unsigned shift = 0; shift < bits; shift++)
        if (is_exact(divisor, WORD_BITS + shift, most, &multiplier))
            return with(m, IR_SHR, with(m, IR_MUL_HIGH, a, (uint64_t)multiplier), shift);
    // An even divisor lets the dividend give up a bit.
    if (zeros)
        return recipe_divide_unsigned(m, with(m, IR_SHR, a, zeros), divisor >> zeros,
                                      most >> zeros);
    return divide_with_extra_bit(m, a, divisor, WORD_BITS);
}

Term recipe_divide_signed(const TermMaker *m, Term a, int64_t divisor) {
    uint64_t size = divisor < 0 ? -(uint64_t)divisor : (uint64_t)divisor;
    if (size == 1) return a;
    unsigned bits = bits_to_hold(size);
    Term sign = with(m, IR_SAR, a, WORD_BITS - 1), quotient;
    if (size & (size - 1)) {
        uint64_t multiplier = (uint64_t)(((UnsignedWide)1 << (WORD_BITS - 1 + bits)) / size + 1);
        Term high = m->signed_high(m->compiler, a, m->constant(m->compiler, multiplier));
        quotient = apply(m, IR_SUB, with(m, IR_SAR, apply(m, IR_ADD, high, a), bits - 1), sign);
    } else {
        quotient =
            with(m, IR_SAR, apply(m, IR_ADD, with(m, IR_SHR, sign, WORD_BITS - bits), a), bits);
    }
    return divisor < 0 ? apply(m, IR_SUB, m->constant(m->compiler, 0), quotient) : quotient;
}

// Sums neighbouring fields of 1, 2 and 4 bits, and then the bytes.
Term recipe_count_ones(const TermMaker *m, Term a) {
    a = apply(m, IR_SUB, a, with(m, IR_AND, with(m, IR_SHR, a, 1), stripes(1)));
    Term low = with(m, IR_AND, a, stripes(2));
    a = apply(m, IR_ADD, low, with(m, IR_AND, with(m, IR_SHR, a, 2), stripes(2)));
    a = with(m, IR_AND, apply(m, IR_ADD, a, with(m, IR_SHR, a, 4)), stripes(4));
    for (unsigned width = 8; width < WORD_BITS; width *= 2)
        a = apply(m, IR_ADD, a, with(m, IR_SHR, a, width));
    return with(m, IR_AND, a, 2 * WORD_BITS - 1);
}
