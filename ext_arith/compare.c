// Comparisons, of integers and of floats.
#include <math.h>

#include "arith.h"

static void run_tst(crsn_call *call) { call->flags = crsn_sign(call->in[0].u); }
static void lower_tst(crsn_lowering *l) { l->sign_flags(l, l->in[0]); }

static void run_cmp(crsn_call *call) {
    uint64_t a = call->in[0].u, b = call->in[1].u;
    call->flags = a < b ? CRSN_LT : a > b ? CRSN_GT : CRSN_EQ | crsn_sign(a);
}

static void run_cmps(crsn_call *call) {
    int64_t a = call->in[0].i, b = call->in[1].i;
    call->flags = a < b ? CRSN_LT : a > b ? CRSN_GT : CRSN_EQ | crsn_sign((uint64_t)a);
}

// The sign flags are set only for equal values. Sets eq, lt and gt, and those.
static crsn_ref lower_order(crsn_lowering *l, crsn_primitive equal, crsn_primitive less,
                            crsn_primitive below) {
    crsn_ref a = l->in[0], b = l->in[1], same = l->binary(l, equal, a, b), zero = l->constant(l, 0);
    l->flag(l, CRSN_EQ, same);
    l->flag(l, CRSN_LT, l->binary(l, less, a, b));
    l->flag(l, CRSN_GT, l->binary(l, less, b, a));
    l->flag(l, CRSN_Z, l->binary(l, CRSN_AND, same, l->binary(l, equal, b, zero)));
    l->flag(l, CRSN_POS, l->binary(l, CRSN_AND, same, l->binary(l, below, zero, b)));
    l->flag(l, CRSN_NEG, l->binary(l, CRSN_AND, same, l->binary(l, below, b, zero)));
    return same;
}

static void lower_cmp(crsn_lowering *l) {
    lower_order(l, CRSN_IS_EQ, *(const crsn_primitive *)l->data, CRSN_IS_LTS);
}

static void run_rcmp(crsn_call *call) {
    uint64_t value = call->in[0].u, start = call->in[1].u, end = call->in[2].u;
    if (!is_range(start, end)) {
        call->flags = CRSN_REFUSED;
        return;
    }
    bool below = start <= end ? value < start : call->in[0].i < call->in[1].i;
    call->flags = crsn_sign(value) | (value - start <= end - start ? CRSN_EQ
                                      : below                      ? CRSN_LT
                                                                   : CRSN_GT);
}

static void lower_rcmp(crsn_lowering *l) {
    crsn_ref value = l->in[0], start = l->in[1], end = l->in[2];
    uint64_t first;
    bool from_negative = l->is_constant(l, start, &first) && (int64_t)first < 0;
    l->guard(l, l->binary(l, from_negative ? CRSN_IS_LES : CRSN_IS_LEU, start, end));
    // Between two negative ends the order is unsigned, so that case is left to the definition.
    if (from_negative) l->guard(l, l->binary(l, CRSN_IS_LTU, end, start));
    crsn_primitive less = from_negative ? CRSN_IS_LTS : CRSN_IS_LTU;
    l->flag(l, CRSN_EQ,
            l->binary(l, CRSN_IS_LEU, l->binary(l, CRSN_SUB, value, start),
                      l->binary(l, CRSN_SUB, end, start)));
    l->flag(l, CRSN_LT, l->binary(l, less, value, start));
    l->flag(l, CRSN_GT, l->binary(l, less, end, value));
    l->sign_flags(l, value);
}

static void run_ftst(crsn_call *call) { call->flags = crsn_class(call->in[0].f); }
static void lower_ftst(crsn_lowering *l) { l->class_flags(l, l->in[0]); }

static void run_fcmp(crsn_call *call) {
    double a = call->in[0].f, b = call->in[1].f;
    call->flags = a < b ? CRSN_LT : a > b ? CRSN_GT : a == b ? CRSN_EQ | crsn_class(a) : CRSN_INVAL;
}

static void lower_fcmp(crsn_lowering *l) {
    crsn_ref same = lower_order(l, CRSN_IS_FEQ, CRSN_IS_FLT, CRSN_IS_FLT);
    crsn_ref infinite = with_constant(l, CRSN_IS_FEQ, l->unary(l, CRSN_FABS, l->in[1]),
                                      (crsn_value){.f = INFINITY}.u);
    l->flag(l, CRSN_OV, l->binary(l, CRSN_AND, same, infinite));
    l->flag(l, CRSN_INVAL, l->binary(l, CRSN_IS_UNORDERED, l->in[0], l->in[1]));
}

static void run_fcmpr(crsn_call *call) {
    double value = call->in[0].f, low = call->in[1].f, high = call->in[2].f;
    if (isnan(value) || !(low <= high))
        call->flags = CRSN_REFUSED;
    else
        call->flags = crsn_class(value) | (value < low    ? CRSN_LT
                                           : value > high ? CRSN_GT
                                                          : CRSN_EQ);
}

static void lower_fcmpr(crsn_lowering *l) {
    crsn_ref value = l->in[0], low = l->in[1], high = l->in[2];
    l->guard(l, l->binary(l, CRSN_IS_FLE, low, high));
    l->guard(l, l->binary(l, CRSN_IS_FEQ, value, value));
    l->flag(l, CRSN_LT, l->binary(l, CRSN_IS_FLT, value, low));
    l->flag(l, CRSN_GT, l->binary(l, CRSN_IS_FLT, high, value));
    l->flag(l, CRSN_EQ,
            l->binary(l, CRSN_AND, l->binary(l, CRSN_IS_FLE, low, value),
                      l->binary(l, CRSN_IS_FLE, value, high)));
    l->class_flags(l, value);
}

const crsn_instruction compare_instructions[] = {
    {"tst", "Rd", run_tst, CRSN_PURE, "Set z, pos or neg by a value.", lower_tst},
    {"cmp", "Rd.ordered Rd.ordered", run_cmp, CRSN_PURE,
     "Compare unsigned: eq, lt or gt. Equal values also set their sign.", lower_cmp,
     PRIMITIVE(CRSN_IS_LTU)},
    {"cmps", "Rd Rd", run_cmps, CRSN_PURE, "Compare signed, likewise.", lower_cmp,
     PRIMITIVE(CRSN_IS_LTS)},
    {"rcmp", "Rd'value Rd'start Rd'end", run_rcmp, CRSN_PURE,
     "Compare a value with a range that includes its ends. Sets eq inside the range, lt below it "
     "and gt above it, and also the value's sign. The comparison is unsigned, unless the ends are "
     "in order only as signed numbers. If they are not in order either way, it is refused.",
     lower_rcmp},
    {"ftst", "Rd.float", run_ftst, CRSN_PURE, "Set the flags by a float's class.", lower_ftst},
    {"fcmp", "Rd.float Rd.float", run_fcmp, CRSN_PURE,
     "Compare floats: eq, lt or gt, or inval for NaN. Equal values also set their class.",
     lower_fcmp},
    {"fcmpr", "Rd.float'value Rd.float'min Rd.float'max", run_fcmpr, CRSN_PURE,
     "As rcmp, for floats. A NaN, or min above max, is refused.", lower_fcmpr},
    {0},
};
