#include "jit/rules/intervals.h"

static Wide least(Wide a, Wide b) { return a < b ? a : b; }
static Wide most(Wide a, Wide b) { return a > b ? a : b; }

Interval interval_between(Wide low, Wide high) {
    if (low < WORD_MIN || high > WORD_MAX || low > high) return ANY_VALUE;
    return (Interval){.low = (int64_t)low, .high = (int64_t)high};
}

Interval interval_hull(Interval a, Interval b) {
    return interval_between(least(a.low, b.low), most(a.high, b.high));
}

static Interval product(Interval a, Wide b_low, Wide b_high) {
    Wide p = a.low * b_low, q = a.low * b_high, r = a.high * b_low, s = a.high * b_high;
    return interval_between(least(least(p, q), least(r, s)), most(most(p, q), most(r, s)));
}

static Interval shifted(Primitive op, Interval a, Interval b) {
    unsigned count = (unsigned)b.low % WORD_BITS;
    if (b.low != b.high) return op != IR_SHL && a.low >= 0 ? (Interval){0, a.high} : ANY_VALUE;
    if (op == IR_SHL) return product(a, (Wide)1 << count, (Wide)1 << count);
    if (op == IR_SAR || a.low >= 0) return (Interval){a.low >> count, a.high >> count};
    return interval_between(0, WORD_MASK >> count);
}

// The most that the value can be when it is read as unsigned.
static Wide unsigned_high(Interval a) { return a.low < 0 ? WORD_MASK : (uint64_t)a.high; }

Interval interval_of_primitive(Primitive op, Interval a, Interval b) {
    switch (op) {
    case IR_ADD: return interval_between((Wide)a.low + b.low, (Wide)a.high + b.high);
    case IR_SUB: return interval_between((Wide)a.low - b.high, (Wide)a.high - b.low);
    case IR_MUL: return product(a, b.low, b.high);
    case IR_DIVU: return interval_between(0, unsigned_high(a) / most(b.low, 1));
    case IR_MODU: return interval_between(0, least(unsigned_high(a), unsigned_high(b) - 1));
    case IR_DIVS:
        if (b.low <= 0) return ANY_VALUE;
        return interval_between(least(a.low / b.low, 0), most(a.high / b.low, 0));
    case IR_MODS:
        if (b.low < 0) return ANY_VALUE;
        return interval_between(a.low < 0 ? 1 - (Wide)b.high : 0, (Wide)b.high - 1);
    case IR_AND: return interval_between(0, least(unsigned_high(a), unsigned_high(b)));
    case IR_OR:
    case IR_XOR:
        if (a.low < 0 || b.low < 0) return ANY_VALUE;
        return interval_between(0, UINT64_MAX >> __builtin_clzll((uint64_t)(a.high | b.high | 1)));
    case IR_SHL:
    case IR_SHR:
    case IR_SAR: return shifted(op, a, b);
    case IR_CLZ:
    case IR_POPCNT: return (Interval){0, WORD_BITS};
    default: return ANY_VALUE;
    }
}

Interval interval_given(Test holds, Interval a, Interval b) {
    if (holds & (AS_FLOAT | AS_MASK)) return a;
    bool is_signed = holds & AS_SIGNED || !(holds & IF_UNEQUAL);
    int gap = !(holds & IF_EQUAL);
    Wide low = a.low, high = a.high;
    if (!(holds & IF_GREATER) && (is_signed || b.low >= 0)) {
        high = least(high, (Wide)b.high - gap);
        if (!is_signed) low = most(low, 0);
    }
    if (!(holds & IF_LESS) && (is_signed || a.low >= 0))
        low = most(low, (is_signed ? b.low : most(b.low, 0)) + gap);
    if (gap && b.low == b.high && low == b.low) low++;
    // If nothing is left, the code cannot run, and nothing needs to be known about it.
    return low > high ? a : interval_between(low, high);
}

int interval_decides(Test test, Interval a, Interval b) {
    if (test & (AS_FLOAT | AS_MASK)) return -1;
    unsigned possible = (a.low < b.high ? IF_LESS : 0) | (a.high > b.low ? IF_GREATER : 0);
    if (possible && !(test & AS_SIGNED) && (a.low < 0 || b.low < 0)) possible = IF_UNEQUAL;
    if (a.low <= b.high && b.low <= a.high) possible |= IF_EQUAL;
    return !(possible & test) ? 0 : !(possible & ~test) ? 1 : -1;
}

bool interval_survives_mask(Interval a, Interval mask) {
    bool is_low_bits = mask.low == mask.high && !((uint64_t)mask.low & ((uint64_t)mask.low + 1));
    return is_low_bits && a.low >= 0 && a.high <= mask.low;
}

// Every turn but the first follows one that passed the test.
Interval interval_of_counter(Interval first, int64_t step, int64_t offset, Test test,
                             Interval limit) {
    Wide short_of = test & IF_EQUAL ? 0 : step > 0 ? 1 : -1;
    Wide last = (step > 0 ? limit.high : limit.low) - short_of - offset + step;
    Interval all = step > 0 ? interval_between(first.low, most(first.high, last))
                            : interval_between(least(first.low, last), first.high);
    Interval tested = interval_between((Wide)all.low + offset, (Wide)all.high + offset);
    if (tested.low == WORD_MIN) return ANY_VALUE;
    if ((test & OUTCOMES) != IF_UNEQUAL)
        return test & AS_SIGNED || (tested.low >= 0 && limit.low >= 0) ? all : ANY_VALUE;
    bool meets_limit =
        step > 0 ? (Wide)first.high + offset <= limit.low : (Wide)first.low + offset >= limit.high;
    return meets_limit ? all : ANY_VALUE;
}
