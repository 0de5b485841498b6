// Operations that are slow or missing in hardware, in terms of those that are neither.
//
//   q = n / 10        →        q = (n * 0xCCCCCCCCCCCCCCCD) >> 67
//
// It gains from the facts of find_intervals, and comes after the passes that reason about such
// operations. If it is turned off, it still expands what the processor lacks.
#include "jit/passes/passes.h"
#include "jit/rules/recipes.h"

static Term make_constant(void *g, uint64_t number) { return graph_constant(g, number); }
static Term make_binary(void *g, Primitive op, Term a, Term b) { return ADD(g, op, a, b); }
static Term make_signed_high(void *g, Term a, Term b) { return ADD(g, V_SIGNED_HIGH, a, b); }
#define MAKER(g) (&(TermMaker){g, make_constant, make_binary, make_signed_high})

// As floor_of, ceil_of and round_of do.
static Value *expand_rounding(Graph *g, const Value *value) {
    Value *x = value->args[0];
    if (value->op != IR_ROUND && g->jit->features.sse4_1)
        return ADD(g, IR_TRUNCATE, ADD(g, value->op == IR_CEIL ? IR_FCEIL : IR_FFLOOR, x));
    Value *whole = ADD(g, IR_TRUNCATE, x), *back = ADD(g, IR_TO_FLOAT, whole);
    if (value->op == IR_ROUND) {
        Value *fraction = ADD(g, IR_FSUB, x, back);
        return ADD(g, IR_ADD, whole, ADD(g, IR_TRUNCATE, ADD(g, IR_FADD, fraction, fraction)));
    }
    Value *is_off = ADD(g, V_COMPARE, back, x);
    is_off->test = AS_FLOAT | (value->op == IR_FLOOR ? IF_GREATER : IF_LESS);
    return ADD(g, value->op == IR_FLOOR ? IR_SUB : IR_ADD, whole, is_off);
}

static Value *with(Graph *g, Primitive op, Value *a, uint64_t b) {
    return ADD(g, op, a, graph_constant(g, b));
}

// As whole_below and whole_above do.
static Value *expand_whole(Graph *g, const Value *value) {
    Value *x = value->args[0];
    const Value as_integer = {.op = value->op == IR_FCEIL ? IR_CEIL : IR_FLOOR,
                              .args = value->args};
    Value *whole = ADD(g, IR_OR, ADD(g, IR_TO_FLOAT, expand_rounding(g, &as_integer)),
                       with(g, IR_AND, x, UINT64_C(1) << 63));
    Value *choice =
        ADD(g, V_SELECT, ADD(g, IR_FABS, x), graph_constant(g, as_bits(0x1p52)), whole, x);
    choice->test = AS_FLOAT | IF_LESS;
    return choice;
}

// Builds a remainder with at most one comparison. The dividend's interval must pass at most one
// multiple of the divisor, as an index that wraps round does.
static Value *reduce_once(Graph *g, Value *a, uint64_t divisor, Interval dividend) {
    uint64_t below = (uint64_t)dividend.low / divisor * divisor;
    Value *rest = with(g, IR_SUB, a, below);
    if ((uint64_t)dividend.high - below < divisor) return rest;
    Value *wrapped =
        ADD(g, V_SELECT, rest, graph_constant(g, divisor), rest, with(g, IR_SUB, rest, divisor));
    wrapped->test = IF_LESS;
    return wrapped;
}

// Replaces a division by a constant. Returns NULL for any other division.
static Value *expand_division(Graph *g, const Value *value) {
    Value *a = value_resolved(value->args[0]), *b = value_resolved(value->args[1]);
    // A remainder shows its interval, and the steps that it has been expanded into do not.
    Interval dividend = own_interval(value_is(value->args[0], DIVIDES) ? value->args[0] : a);
    uint64_t divisor = b->number, most = dividend.low < 0 ? UINT64_MAX : (uint64_t)dividend.high;
    bool is_signed = value_is(value, IS_SIGNED);
    if (!value_is_known(b) || divisor == 0 || (is_signed && divisor == UINT64_MAX)) return NULL;
    if (!is_signed && !(divisor & (divisor - 1))) return NULL; // folding makes it a shift or a mask
    if (value->op == IR_MODU && dividend.low >= 0 &&
        most / divisor - (uint64_t)dividend.low / divisor <= 1)
        return reduce_once(g, a, divisor, dividend);
    Value *quotient = is_signed ? recipe_divide_signed(MAKER(g), a, (int64_t)divisor)
                                : recipe_divide_unsigned(MAKER(g), a, divisor, most);
    if (!value_is(value, GIVES_REMAINDER)) return quotient;
    return ADD(g, IR_SUB, a, ADD(g, IR_MUL, quotient, b));
}

// Dividing by a power of two gives exactly what multiplying by its inverse does.
static Value *expand_float_division(Graph *g, const Value *value) {
    const Value *b = value->args[1];
    double size = __builtin_fabs(as_float(b->number));
    if (!value_is_known(b) || b->number << 12 || !(size > 0x1p-1000 && size < 0x1p1000))
        return NULL;
    return ADD(g, IR_FMUL, value->args[0], graph_constant(g, as_bits(1 / as_float(b->number))));
}

// Returns NULL for a value that stays as it is.
static Value *expand(Graph *g, const Value *value) {
    const Features *has = &g->jit->features;
    bool is_eager = jit_runs(g->jit, PASS_EXPAND);
    if (value_is(value, DIVIDES)) return is_eager ? expand_division(g, value) : NULL;
    switch (value->op) {
    case IR_FLOOR:
    case IR_CEIL:
    case IR_ROUND: return expand_rounding(g, value);
    case IR_FFLOOR:
    case IR_FCEIL: return has->sse4_1 ? NULL : expand_whole(g, value);
    case IR_POPCNT: return has->popcnt ? NULL : recipe_count_ones(MAKER(g), value->args[0]);
    case IR_FDIV: return is_eager ? expand_float_division(g, value) : NULL;
    default: return NULL;
    }
}

void expand_operations(Graph *g) {
    EACH (block, g->blocks) {
        Values values = take_values(g, *block);
        EACH (each, values) {
            Value *value = *each;
            if (value->replacement) continue;
            g->site = value->site;
            value->replacement = expand(g, value);
            if (!value->replacement) PUSH(g->pool, (*block)->values, value);
        }
    }
}
