// Rewrites the nodes into those that the processor has, now that it is known which vary. AVX2 can
// neither multiply nor convert 64-bit integers, and no vector divides them; what is known of their
// size decides how much that takes.
#include "jit/lanes/lanes.h"
#include "jit/rules/recipes.h"

constexpr uint64_t SIGN = UINT64_C(1) << 63;
// Added to a whole number below EXACT, this leaves it in the low bits of the float.
#define MAGIC as_bits(0x1.8p52)
constexpr int64_t EXACT = (INT64_C(1) << 51) - 1;

// Whether the vectors are those of AVX-512.
static bool is_wide(const Lanes *k) { return k->request->lanes == MOST_LANES; }
static bool varies(const LaneNode *a, const LaneNode *b) {
    return a->spread == VARYING || (b && b->spread == VARYING);
}
static LaneNode *shr(Lanes *k, LaneNode *a, uint64_t count) {
    return lanes_with(k, IR_SHR, a, count);
}
static bool has_fixed_part(const LaneNode *a) {
    return a->op == IR_ADD && a->spread == VARYING && a->b->spread == FIXED;
}

// Fixed terms gather on the right, where they cost nothing.
static LaneNode *sum(Lanes *k, LaneNode *a, LaneNode *b) {
    if (a->spread == FIXED && b->spread != FIXED) return sum(k, b, a);
    return has_fixed_part(a) && b->spread == FIXED
               ? lanes_op(k, IR_ADD, a->a, lanes_op(k, IR_ADD, a->b, b))
               : lanes_op(k, IR_ADD, a, b);
}

static LaneNode *whole(Lanes *k, LaneNode *a, uint64_t mode) {
    return lanes_share(k, (LaneNode){.op = N_WHOLE, .a = a, .rounding = mode});
}

// Multiplies the low halves. One of the two operands must vary.
static LaneNode *multiply_32(Lanes *k, LaneNode *a, LaneNode *b) {
    return lies_within(a, 0, 0) || lies_within(b, 0, 0) ? k->none : lanes_op(k, N_MUL_32, a, b);
}

// Builds a product from as few 32-bit multiplications as the intervals allow.
static LaneNode *multiply(Lanes *k, LaneNode *a, LaneNode *b, bool needs_high_half) {
    if (!varies(a, b)) return lanes_op(k, IR_MUL, a, b);
    if (!needs_high_half || (lies_within(a, 0, UINT32_MAX) && lies_within(b, 0, UINT32_MAX)))
        return multiply_32(k, a, b);
    if (lies_within(a, INT32_MIN, INT32_MAX) && lies_within(b, INT32_MIN, INT32_MAX))
        return lanes_op(k, N_MUL_SIGNED, a, b);
    for (int64_t rest = -1; rest <= 1 && is_known(b); rest += 2)
        if (__builtin_popcountll(b->number - (uint64_t)rest) == 1)
            return lanes_op(k, rest < 0 ? IR_SUB : IR_ADD,
                            lanes_with(k, IR_MUL, a, b->number - (uint64_t)rest), a);
    if (is_wide(k)) return lanes_op(k, IR_MUL, a, b);
    LaneNode *cross = sum(k, multiply_32(k, shr(k, a, 32), b), multiply_32(k, a, shr(k, b, 32)));
    return sum(k, multiply_32(k, a, b), lanes_with(k, IR_SHL, cross, 32));
}

// Returns the upper 64 bits of the product.
static LaneNode *multiply_upper(Lanes *k, LaneNode *a, LaneNode *b) {
    LaneNode *a_high = shr(k, a, 32), *b_high = shr(k, b, 32);
    LaneNode *middle = sum(k, multiply_32(k, a_high, b), shr(k, multiply_32(k, a, b), 32));
    LaneNode *other = sum(k, multiply_32(k, a, b_high), lanes_with(k, IR_AND, middle, UINT32_MAX));
    return sum(k, sum(k, multiply_32(k, a_high, b_high), shr(k, middle, 32)), shr(k, other, 32));
}

// These conversions of small numbers are exact only up to EXACT.
static LaneNode *small_to_float(Lanes *k, LaneNode *a) {
    return !varies(a, NULL) || is_wide(k)
               ? lanes_op(k, IR_TO_FLOAT, a, NULL)
               : lanes_with(k, IR_FSUB, lanes_with(k, IR_ADD, a, MAGIC), MAGIC);
}

// Each half becomes a float exactly, so only their sum rounds.
static LaneNode *to_float(Lanes *k, LaneNode *a) {
    if (is_wide(k) || lies_within(a, -EXACT, EXACT)) return small_to_float(k, a);
    LaneNode *low = lanes_with(k, IR_OR, lanes_with(k, IR_AND, a, UINT32_MAX), as_bits(0x1p52));
    LaneNode *high = lanes_with(k, IR_XOR, shr(k, a, 32), as_bits(0x1p84) | 0x80000000);
    return lanes_op(k, IR_FADD, lanes_with(k, IR_FSUB, high, as_bits(0x1p84 + 0x1p63 + 0x1p52)),
                    low);
}

static LaneNode *small_to_integer(Lanes *k, LaneNode *a) {
    return is_wide(k) ? lanes_op(k, IR_TRUNCATE, a, NULL)
                      : lanes_with(k, IR_SUB, lanes_with(k, IR_FADD, a, MAGIC), MAGIC);
}

// Has C work out the node in the lanes of the mask `hard`, and takes `quick` in the others. `quick`
// may be NULL if all lanes are hard.
static LaneNode *by_lane(Lanes *k, const LaneNode *node, LaneNode *quick, LaneNode *hard) {
    LaneNode *a = node->a->expanded, *b = node->b ? node->b->expanded : a;
    LaneNode *active =
        node->active && node->spread == VARYING ? lanes_and(k, hard, node->active->expanded) : hard;
    if (active == k->none) return quick ?: k->none;
    return lanes_share(k, (LaneNode){.op = N_BY_LANE,
                                     .op_in_c = node->op,
                                     .a = a,
                                     .b = b,
                                     .c = quick ?: a,
                                     .active = active,
                                     .number = node->number});
}

static LaneNode *to_integer(Lanes *k, const LaneNode *node, LaneNode *a) {
    LaneNode *rounded = a;
    if (node->op == IR_ROUND)
        rounded = lanes_op(k, IR_FADD, a,
                           lanes_with(k, IR_OR, lanes_with(k, IR_AND, a, SIGN), as_bits(0.5) - 1));
    rounded = whole(k, rounded,
                    node->op == IR_FLOOR  ? ROUND_DOWN
                    : node->op == IR_CEIL ? ROUND_UP
                                          : ROUND_TO_ZERO);
    LaneNode *hard = is_wide(k)
                         ? k->none
                         : lanes_compare(k, AS_FLOAT | IF_GREATER, lanes_with(k, IR_AND, a, ~SIGN),
                                         lanes_constant(k, as_bits(0x1p50)));
    return by_lane(k, node, small_to_integer(k, rounded), hard);
}

// AVX2 compares only signed integers, so an unsigned test may have to flip both signs.
static LaneNode *compare(Lanes *k, Test test, LaneNode *a, LaneNode *b) {
    if (test != IF_LESS || !varies(a, b) || is_wide(k)) return lanes_compare(k, test, a, b);
    if (a->interval.low < 0 || b->interval.low < 0) {
        a = sum(k, a, lanes_constant(k, SIGN));
        b = sum(k, b, lanes_constant(k, SIGN));
    }
    return lanes_compare(k, AS_SIGNED | IF_LESS, a, b);
}

static Term make_constant(void *k, uint64_t number) { return lanes_constant(k, number); }

static Term make_binary(void *k, Primitive op, Term a, Term b) {
    switch (op) {
    case IR_ADD: return sum(k, a, b);
    case IR_MUL: return multiply_32(k, a, b);
    case IR_MUL_HIGH: return multiply_upper(k, a, b);
    default: return lanes_op(k, op, a, b);
    }
}
#define MAKER(k) (&(TermMaker){k, make_constant, make_binary, .multiplies_halves = true})

// Returns a mask of the lanes in which the number is too large to be divided as a float.
static LaneNode *is_large(Lanes *k, LaneNode *a, bool is_signed) {
    if (lies_within(a, is_signed ? -EXACT : 0, EXACT)) return k->none;
    return lanes_as_mask(k, shr(k, is_signed ? lanes_with(k, IR_ADD, a, EXACT / 2) : a, 51));
}

// Divides by a recipe if the divisor is a constant. Otherwise it divides as floats, which is exact
// enough for small numbers, and leaves the large ones to C.
static LaneNode *divide(Lanes *k, const LaneNode *node, LaneNode *a, LaneNode *b) {
    bool is_signed = node_is(node, IS_SIGNED) && (a->interval.low < 0 || b->interval.low < 0),
         gives_rest = node_is(node, GIVES_REMAINDER);
    if (is_known(b) && b->number && !is_signed) {
        uint64_t most = a->interval.low < 0 ? UINT64_MAX : (uint64_t)a->interval.high;
        LaneNode *quotient = recipe_divide_unsigned(MAKER(k), a, b->number, most);
        bool is_short = b->number <= UINT32_MAX;
        LaneNode *rest =
            gives_rest ? lanes_op(k, IR_SUB, a, multiply(k, quotient, b, !is_short)) : quotient;
        return gives_rest && is_short ? lanes_with(k, IR_AND, rest, UINT32_MAX) : rest;
    }
    LaneNode *dividend = small_to_float(k, a), *divisor = small_to_float(k, b);
    LaneNode *result = whole(k, lanes_op(k, IR_FDIV, dividend, divisor), ROUND_TO_ZERO);
    if (gives_rest) result = lanes_op(k, IR_FSUB, dividend, lanes_op(k, IR_FMUL, result, divisor));
    return by_lane(k, node, small_to_integer(k, result),
                   lanes_op(k, IR_OR, is_large(k, a, is_signed), is_large(k, b, is_signed)));
}

static LaneNode *count_of(Lanes *k, LaneNode *count) { return lanes_with(k, IR_AND, count, 63); }

static LaneNode *shift(Lanes *k, unsigned op, LaneNode *a, LaneNode *count) {
    count = count_of(k, count);
    if (op == IR_SHL && is_known(count) && count->number <= 3 && has_fixed_part(a))
        return sum(k, lanes_op(k, op, a->a, count), lanes_op(k, op, a->b, count));
    if (op == IR_ROL || op == IR_ROR) {
        LaneNode *rest = count_of(k, lanes_op(k, IR_SUB, k->none, count));
        return lanes_op(k, IR_OR, lanes_op(k, IR_SHL, a, op == IR_ROL ? count : rest),
                        lanes_op(k, IR_SHR, a, op == IR_ROL ? rest : count));
    }
    if (op != IR_SAR || is_wide(k)) return lanes_op(k, op, a, count);
    if (a->interval.low >= 0) return lanes_op(k, IR_SHR, a, count);
    LaneNode *sign = lanes_op(k, IR_SHR, lanes_constant(k, SIGN), count);
    return lanes_op(k, IR_SUB, lanes_op(k, IR_XOR, lanes_op(k, IR_SHR, a, count), sign), sign);
}

static LaneNode *count_leading_zeros(Lanes *k, LaneNode *a) {
    for (unsigned width = 1; width < 64; width *= 2) a = lanes_op(k, IR_OR, a, shr(k, a, width));
    return recipe_count_ones(MAKER(k), lanes_not(k, a));
}

static LaneNode *swap_bytes(Lanes *k, LaneNode *a) {
    for (unsigned width = 8; width < 64; width *= 2)
        a = lanes_op(k, IR_OR,
                     lanes_with(k, IR_SHL, lanes_with(k, IR_AND, a, stripes(width)), width),
                     lanes_with(k, IR_AND, shr(k, a, width), stripes(width)));
    return a;
}

static LaneNode *both(Lanes *k, LaneNode *a, LaneNode *b) {
    if (is_not(k, b) && b->spread == VARYING) return lanes_op(k, N_AND_NOT, b->a, a);
    return is_not(k, a) && a->spread == VARYING ? lanes_op(k, N_AND_NOT, a->a, b)
                                                : lanes_and(k, a, b);
}

// Builds a select, or a minimum or a maximum if the select is one.
static LaneNode *choose(Lanes *k, LaneNode *mask, LaneNode *a, LaneNode *b) {
    bool is_order =
        mask->op == N_COMPARE && mask->test == (AS_FLOAT | IF_LESS) && mask->spread == VARYING;
    if (is_order && mask->a == a && mask->b == b) return lanes_op(k, N_SMALLER, a, b);
    return is_order && mask->a == b && mask->b == a ? lanes_op(k, N_LARGER, a, b)
                                                    : lanes_select(k, mask, a, b);
}

static LaneNode *expand_varying(Lanes *k, const LaneNode *node, LaneNode *a, LaneNode *b) {
    if (node_is(node, DIVIDES)) return divide(k, node, a, b);
    if (node_is(node, SHIFTS)) return shift(k, node->op, a, b);
    if (node_is(node, MUST_FIT)) return to_integer(k, node, a);
    switch (node->op) {
    case IR_ADD: return sum(k, a, b);
    case IR_MUL: return multiply(k, a, b, node->needs_high_half);
    case IR_MUL_HIGH: return multiply_upper(k, a, b);
    case IR_AND: return both(k, a, b);
    case IR_CLZ: return count_leading_zeros(k, a);
    case IR_BSWAP: return swap_bytes(k, a);
    case IR_POPCNT: return recipe_count_ones(MAKER(k), a);
    case IR_TO_FLOAT: return to_float(k, a);
    case IR_FFLOOR: return whole(k, a, ROUND_DOWN);
    case IR_FCEIL: return whole(k, a, ROUND_UP);
    default:
        return lanes_can_emit(k, node->op, VARYING) ? lanes_op(k, node->op, a, b)
                                                    : by_lane(k, node, NULL, k->all);
    }
}

// Expands a scalar primitive. It may run on nonsense, so a divisor that would make the processor
// trap is replaced.
static LaneNode *expand_uniform(Lanes *k, const LaneNode *node, LaneNode *a, LaneNode *b) {
    if (node_is(node, DIVIDES)) {
        bool is_signed = node_is(node, IS_SIGNED);
        LaneNode *is_bad = lanes_compare(k, IF_LESS, lanes_with(k, IR_ADD, b, is_signed),
                                         lanes_constant(k, 1 + is_signed));
        b = lanes_select(k, is_bad, lanes_constant(k, 1), b);
    }
    bool is_fixed = a->spread == FIXED && (!b || b->spread == FIXED);
    return is_fixed || lanes_can_emit(k, node->op, UNIFORM) ? lanes_op(k, node->op, a, b)
                                                            : by_lane(k, node, NULL, k->all);
}

// Adds a guard in a form that the back end has. Returns NULL if it always holds.
static LaneNode *add_guard(Lanes *k, LaneNode *holds, LaneNode *active, Bail bail) {
    if (holds == k->all) return NULL;
    LaneNode guard = {.op = N_GUARD, .bail = bail, .a = holds, .active = active};
    if (active->spread == UNIFORM && holds->spread == VARYING) {
        guard.active = lanes_share(k, (LaneNode){.op = N_BROADCAST, .a = active});
    } else if (active->spread == UNIFORM) {
        guard.a = lanes_op(k, IR_OR, holds, lanes_not(k, active));
        guard.active = k->all;
    }
    return lanes_add(k, guard);
}

static LaneNode *check_interval(Lanes *k, LaneNode *a, Interval claimed, LaneNode *active) {
    if (interval_holds(claimed, ANY_VALUE)) return NULL;
    LaneNode *is_below =
                 lanes_compare(k, AS_SIGNED | IF_LESS, a, lanes_constant(k, (uint64_t)claimed.low)),
             *is_above = lanes_compare(k, AS_SIGNED | IF_GREATER, a,
                                       lanes_constant(k, (uint64_t)claimed.high));
    return add_guard(k, lanes_not(k, lanes_op(k, IR_OR, is_below, is_above)), active,
                     BAIL_FALSE_FACT);
}

static LaneNode *expand_scalar_load(Lanes *k, const LaneNode *node, LaneNode *address,
                                    LaneNode *valid, LaneNode *active) {
    if (active && !(node->load_checks & IS_CHECKED))
        valid = lanes_and(
            k, valid,
            varies(active, NULL) ? lanes_share(k, (LaneNode){.op = N_ANY, .a = active}) : active);
    return lanes_share(k, (LaneNode){.op = N_LOAD, .size = node->size, .a = address, .c = valid});
}

// Lanes that must not read are pointed at a harmless word. The address is split into a fixed base
// and an offset, because neighbouring reads mostly differ only in the base, and so can share the
// offset and its test.
static LaneNode *expand_load(Lanes *k, const LaneNode *node, LaneNode *address, LaneNode *valid,
                             LaneNode *active) {
    if (!varies(address, valid)) return expand_scalar_load(k, node, address, valid, active);
    bool has_base = address->op == IR_ADD && address->b->spread == FIXED;
    LaneNode *base = has_base ? address->b : k->none, *offset = has_base ? address->a : address,
             *gaps = NULL;
    LaneNode *nowhere = lanes_op(
        k, IR_SUB, lanes_constant(k, (uintptr_t)space_allocate(k->jit, sizeof(uint64_t))), base);
    LaneNode *reading = !active                        ? valid
                        : node->load_checks & MAY_MISS ? lanes_and(k, active, valid)
                                                       : active;
    offset = lanes_select(k, reading, offset, nowhere);
    if (offset->spread != VARYING)
        return lanes_share(
            k, (LaneNode){.op = N_LOAD,
                          .size = node->size,
                          .a = sum(k, offset, base),
                          .c = k->all,
                          .active = lanes_add(k, (LaneNode){.op = N_COPY, .a = k->all})});
    bool is_in_a_row = offset->is_linear && offset->stride == node->size;
    if (is_in_a_row || node->a->stride == node->size)
        gaps = lanes_op(
            k, IR_XOR,
            lanes_share(k, (LaneNode){.op = N_IN_A_ROW, .size = node->size, .a = offset}), offset);
    if (is_in_a_row && k->jit->options->checks_facts)
        add_guard(k, lanes_compare(k, IF_EQUAL, gaps, k->none), k->all, BAIL_FALSE_FACT);
    if (is_in_a_row) gaps = k->none;
    return lanes_share(
        k, (LaneNode){.op = N_LOAD, .size = node->size, .a = offset, .b = base, .c = gaps});
}

// Whether this is the phi of the lanes of a loop whose test is uniform. All its lanes stay to the
// end, so it needs no phi.
static bool is_idle_phi(const LaneNode *phi) { return phi->c && phi->c->spread != VARYING; }

static LaneNode *expand_control(Lanes *k, LaneNode *node, LaneNode *a, LaneNode *b,
                                LaneNode *active) {
    LaneNode copy = {.op = node->op,
                     .test = node->test,
                     .number = node->number,
                     .a = a,
                     .b = b,
                     .active = active};
    switch (node->op) {
    case N_PHI:
        if (is_idle_phi(node)) return a;
        return lanes_add(k, (LaneNode){.op = N_PHI,
                                       .spread = node->spread,
                                       .interval = node->interval,
                                       .stride = node->stride});
    case N_ASSIGN:
        if (is_idle_phi(node->b)) return NULL;
        break;
    case N_KEEP:
        if (is_idle_phi(node->active)) {
            copy.op = N_COPY;
            copy.active = NULL;
        }
        break;
    case N_SKIP:
        copy.a = a->spread == VARYING ? both(k, a, active) : a;
        copy.active = NULL;
        node = lanes_add(k, copy);
        lanes_open(k);
        return node;
    case N_LOOP: lanes_open(k); break;
    case N_REPEAT:
        copy.a = is_idle_phi(node->b) ? a : node->b->b->expanded;
        copy.b = NULL;
        lanes_close(k, false);
        break;
    case N_SKIPPED: lanes_close(k, false); break;
    case N_GUARD: return add_guard(k, a, active, node->bail);
    case N_CHECK:
        // What the expansion has made has an interval of its own, and both are relied on.
        if (!interval_holds(a->interval, node->a->interval))
            check_interval(k, a, a->interval, active);
        return check_interval(k, a, node->a->interval, active);
    }
    return lanes_add(k, copy);
}

static LaneNode *expanded(const LaneNode *node) { return node ? node->expanded : NULL; }

static LaneNode *expand(Lanes *k, LaneNode *node) {
    LaneNode *a = expanded(node->a), *b = expanded(node->b), *c = expanded(node->c);
    switch (node->op) {
    case N_CONSTANT: return lanes_constant(k, node->number);
    case IR_FABS: return lanes_with(k, IR_AND, a, ~SIGN);
    case N_COMPARE: return compare(k, node->test, a, b);
    case N_SELECT: return choose(k, c, a, b);
    case N_LOAD: return expand_load(k, node, a, c, expanded(node->active));
    case N_APPLY:
        if (a->spread != FIXED || b->spread != FIXED) return by_lane(k, node, NULL, k->all);
        return lanes_share(k,
                           (LaneNode){.op = N_APPLY, .a = a, .b = b, .function = node->function});
    default:
        if (!is_primitive(node->op)) return expand_control(k, node, a, b, expanded(node->active));
        return (varies(a, b) ? expand_varying : expand_uniform)(k, node, a, b);
    }
}

void lanes_expand(Lanes *k) {
    typeof(k->nodes) old = k->nodes;
    k->is_expanding = true;
    lanes_begin(k);
    EACH (node, old) {
        k->origin = (*node)->origin;
        (*node)->expanded = expand(k, *node);
    }
}
