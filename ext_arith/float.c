// Float arithmetic and conversions: what a processor does in an instruction or two.
#include <math.h>

#include "arith.h"

static void run_itf(crsn_call *call) { give_float(call, (double)call->in[0].i); }

static void give_rounded(crsn_call *call, double whole) {
    if (isnan(whole)) {
        call->flags = CRSN_REFUSED;
    } else if (whole >= 0x1p63 || whole < -0x1p63) {
        call->flags = CRSN_OV;
        give_integer(call, whole < 0 ? (uint64_t)INT64_MIN : INT64_MAX);
    } else {
        give_integer(call, (uint64_t)(int64_t)whole);
    }
}

static void run_fti(crsn_call *call) { give_rounded(call, round(call->in[0].f)); }
static void run_ftic(crsn_call *call) { give_rounded(call, ceil(call->in[0].f)); }
static void run_ftif(crsn_call *call) { give_rounded(call, floor(call->in[0].f)); }
static void run_ftit(crsn_call *call) { give_rounded(call, trunc(call->in[0].f)); }

static void run_fadd(crsn_call *call) { give_float(call, call->in[0].f + call->in[1].f); }
static void run_fsub(crsn_call *call) { give_float(call, call->in[0].f - call->in[1].f); }
static void run_fmul(crsn_call *call) { give_float(call, call->in[0].f * call->in[1].f); }
static void run_fdiv(crsn_call *call) { give_float(call, call->in[0].f / call->in[1].f); }

static void run_fdiv_both(crsn_call *call) {
    run_fdiv(call);
    call->out[1].f = fmod(call->in[0].f, call->in[1].f);
}

static void lower_fdiv_both(crsn_lowering *l) {
    lower_float(l, l->binary(l, CRSN_FDIV, l->in[0], l->in[1]));
    l->output(l, 1, l->call_float2(l, fmod, l->in[0], l->in[1]));
}

static void run_fsqrt(crsn_call *call) { give_float(call, sqrt(call->in[0].f)); }
static void run_fabs(crsn_call *call) { give_float(call, fabs(call->in[0].f)); }

static void run_fsgn(crsn_call *call) {
    double value = call->in[0].f;
    give_float(call, isnan(value) ? value : (value > 0) - (value < 0));
}

static void run_ffloor(crsn_call *call) { give_float(call, floor(call->in[0].f)); }
static void run_fceil(crsn_call *call) { give_float(call, ceil(call->in[0].f)); }
static void run_fneg(crsn_call *call) { give_float(call, -call->in[0].f); }

// A product stays in the registers for floats, where flipping the bit might not.
static void lower_fneg(crsn_lowering *l) {
    lower_float(l, with_constant(l, CRSN_FMUL, l->in[0], (crsn_value){.f = -1}.u));
}

// Unlike C's, these say which of 0.0 and -0.0 comes out: the first.
static void run_fmin(crsn_call *call) {
    double a = call->in[0].f, b = call->in[1].f;
    give_float(call, b < a || isnan(a) ? b : a);
}

static void run_fmax(crsn_call *call) {
    double a = call->in[0].f, b = call->in[1].f;
    give_float(call, a < b || isnan(a) ? b : a);
}

static void lower_second_if(crsn_lowering *l, crsn_ref is_better) {
    crsn_ref a = l->in[0], b = l->in[1];
    lower_float(
        l, l->select(l, l->binary(l, CRSN_IS_UNORDERED, a, a), b, l->select(l, is_better, b, a)));
}

// Beside a constant that is a number, one test serves, as a NaN fails it. A strict test is the
// cheaper one, and differs only for the two zeros.
static void lower_extreme(crsn_lowering *l, int smaller, int larger) {
    crsn_value bound;
    if (!l->is_constant(l, l->in[1], &bound.u) || __builtin_isnan(bound.f))
        return lower_second_if(l, l->binary(l, CRSN_IS_FLT, l->in[larger], l->in[smaller]));
    crsn_ref stays =
        l->binary(l, bound.f == 0 ? CRSN_IS_FLE : CRSN_IS_FLT, l->in[smaller], l->in[larger]);
    lower_float(l, l->select(l, stays, l->in[0], l->in[1]));
}

static void lower_fmin(crsn_lowering *l) { lower_extreme(l, 0, 1); }
static void lower_fmax(crsn_lowering *l) { lower_extreme(l, 1, 0); }

static void lower_fsgn(crsn_lowering *l) {
    crsn_ref value = l->in[0], zero = l->constant(l, 0);
    crsn_ref one = l->binary(l, CRSN_OR, with_constant(l, CRSN_AND, value, (uint64_t)INT64_MIN),
                             l->constant(l, (crsn_value){.f = 1}.u));
    lower_float(l, l->select(l, l->binary(l, CRSN_IS_UNORDERED, value, value), value,
                             l->select(l, l->binary(l, CRSN_IS_FEQ, value, zero), zero, one)));
}

#define UNARY "Wr.float Rd.float"
#define BINARY "Wr.float Rd.float Rd.float"

const crsn_instruction float_instructions[] = {
    {"itf", "Wr.float Rd.int", run_itf, CRSN_PURE, "A signed integer as a float.", lower_as_float,
     PRIMITIVE(CRSN_TO_FLOAT)},
    {"fti", "Wr.int Rd.float", run_fti, CRSN_PURE,
     "The nearest signed integer; halves go away from 0. Saturates with ov; NaN is refused.",
     lower_as_integer, PRIMITIVE(CRSN_ROUND)},
    {"ftic", "Wr.int Rd.float", run_ftic, CRSN_PURE, "As fti, rounding up.", lower_as_integer,
     PRIMITIVE(CRSN_CEIL)},
    {"ftif", "Wr.int Rd.float", run_ftif, CRSN_PURE, "As fti, rounding down.", lower_as_integer,
     PRIMITIVE(CRSN_FLOOR)},
    {"ftit", "Wr.int Rd.float", run_ftit, CRSN_PURE, "As fti, rounding toward 0.", lower_as_integer,
     PRIMITIVE(CRSN_TRUNCATE)},
    {"fadd", BINARY, run_fadd, CRSN_PURE | CRSN_FOLDS, "Sum.", lower_as_float,
     PRIMITIVE(CRSN_FADD)},
    {"fsub", BINARY, run_fsub, CRSN_PURE, "Difference.", lower_as_float, PRIMITIVE(CRSN_FSUB)},
    {"fmul", BINARY, run_fmul, CRSN_PURE | CRSN_FOLDS, "Product.", lower_as_float,
     PRIMITIVE(CRSN_FMUL)},
    {"fdiv", BINARY, run_fdiv, CRSN_PURE, "Quotient.", lower_as_float, PRIMITIVE(CRSN_FDIV)},
    {"fdiv", "Wr.float Wr.float'remainder Rd.float Rd.float", run_fdiv_both,
     CRSN_PURE | CRSN_NO_SHORT_FORM, "The quotient, and the remainder as fmod gives it.",
     lower_fdiv_both},
    {"fsqrt", UNARY, run_fsqrt, CRSN_PURE, "Square root.", lower_as_float, PRIMITIVE(CRSN_FSQRT)},
    {"fabs", UNARY, run_fabs, CRSN_PURE, "Absolute value.", lower_as_float, PRIMITIVE(CRSN_FABS)},
    {"fneg", UNARY, run_fneg, CRSN_PURE, "Change the sign.", lower_fneg},
    {"ffloor", UNARY, run_ffloor, CRSN_PURE, "Round down, to a float.", lower_as_float,
     PRIMITIVE(CRSN_FFLOOR)},
    {"fceil", UNARY, run_fceil, CRSN_PURE, "Round up, to a float.", lower_as_float,
     PRIMITIVE(CRSN_FCEIL)},
    {"fmin", BINARY, run_fmin, CRSN_PURE | CRSN_FOLDS, "The smaller; if one is NaN, the other.",
     lower_fmin},
    {"fmax", BINARY, run_fmax, CRSN_PURE | CRSN_FOLDS, "The larger; if one is NaN, the other.",
     lower_fmax},
    {"fsgn", UNARY, run_fsgn, CRSN_PURE, "-1.0, 0.0 or 1.0, by the sign; NaN stays.", lower_fsgn},
    {0},
};
