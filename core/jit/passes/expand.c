// Operations that are slow or missing in hardware, in terms of those that are neither.
//
//   q = n / 10        →        q = (n * 0xCCCCCCCCCCCCCCCD) >> 67
//
// It relies on find_intervals, and comes after the passes that reason about such operations.
#include "jit/passes/passes.h"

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
    Value *is_off = ADD(g, IR_COMPARE, back, x);
    is_off->test = AS_FLOAT | (value->op == IR_FLOOR ? IF_GREATER : IF_LESS);
    return ADD(g, value->op == IR_FLOOR ? IR_SUB : IR_ADD, whole, is_off);
}

static Value *with(Graph *g, IrOp op, Value *a, uint64_t b) {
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

// Sums neighbouring fields of 1, 2 and 4 bits, and then the bytes.
static Value *expand_popcnt(Graph *g, Value *x) {
    for (unsigned width = 1; width < 8; width *= 2) {
        uint64_t lower = UINT64_MAX / ((UINT64_C(1) << width) + 1);
        x = ADD(g, IR_ADD, with(g, IR_AND, x, lower),
                with(g, IR_AND, with(g, IR_SHR, x, width), lower));
    }
    return with(g, IR_SHR, with(g, IR_MUL, x, UINT64_MAX / 255), 56);
}

// Dividing by a power of two gives exactly what multiplying by its inverse does.
static Value *expand_float_division(Graph *g, const Value *value) {
    const Value *b = value->args[1];
    double size = __builtin_fabs(as_float(b->number));
    if (!value_is_known(b) || b->number << 12 || !(size > 0x1p-1000 && size < 0x1p1000))
        return NULL;
    return ADD(g, IR_FMUL, value->args[0], graph_constant(g, as_bits(1 / as_float(b->number))));
}

void expand_operations(Graph *g, const Interval *dividends) {
    EACH (block, g->blocks) {
        Values values = take_values(g, *block);
        EACH (each, values) {
            Value *value = *each;
            if (value->replacement) continue;
            g->site = value->site;
            if (value->op >= IR_DIVU && value->op <= IR_MODS)
                value->replacement = expand_division(g, value, dividends[value->id]);
            else if (value->op >= IR_FLOOR && value->op <= IR_ROUND)
                value->replacement = expand_rounding(g, value);
            else if ((value->op == IR_FFLOOR || value->op == IR_FCEIL) && !g->jit->features.sse4_1)
                value->replacement = expand_whole(g, value);
            else if (value->op == IR_POPCNT && !g->jit->features.popcnt)
                value->replacement = expand_popcnt(g, value->args[0]);
            else if (value->op == IR_FDIV)
                value->replacement = expand_float_division(g, value);
            if (!value->replacement) PUSH(g->pool, (*block)->values, value);
        }
    }
}
