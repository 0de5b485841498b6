// Operations that are slow or missing in hardware, in terms of those that are neither.
//
//   q = n / 10        →        q = (n * 0xCCCCCCCCCCCCCCCD) >> 67
//
// It relies on find_intervals, and comes after the passes that reason about such operations.
#include "jit/passes/passes.h"

// As floor_of, ceil_of and round_of do.
static Value *expand_rounding(Graph *g, const Value *value) {
    Value *x = value->args[0];
    if (value->op != IR_ROUND && g->jit->features.sse4_1) {
        Value *rounded = ADD(g, V_WHOLE, x);
        rounded->number = value->op == IR_CEIL;
        return ADD(g, IR_TRUNCATE, rounded);
    }
    Value *whole = ADD(g, IR_TRUNCATE, x), *back = ADD(g, IR_TO_FLOAT, whole);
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
            else if (value->op == IR_FDIV)
                value->replacement = expand_float_division(g, value);
            if (!value->replacement) PUSH(g->pool, (*block)->values, value);
        }
    }
}
