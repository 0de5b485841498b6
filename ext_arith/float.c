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

static void run_fadd(crsn_call *call) { give_float(call, call->in[0].f + call->in[1].f); }
static void run_fsub(crsn_call *call) { give_float(call, call->in[0].f - call->in[1].f); }
static void run_fmul(crsn_call *call) { give_float(call, call->in[0].f * call->in[1].f); }
static void run_fdiv(crsn_call *call) { give_float(call, call->in[0].f / call->in[1].f); }

static void run_fdiv_both(crsn_call *call) {
    run_fdiv(call);
    call->out[1].f = fmod(call->in[0].f, call->in[1].f);
}

static void run_fsqrt(crsn_call *call) { give_float(call, sqrt(call->in[0].f)); }
static void run_fabs(crsn_call *call) { give_float(call, fabs(call->in[0].f)); }

static void run_fsgn(crsn_call *call) {
    double value = call->in[0].f;
    give_float(call, isnan(value) ? value : (value > 0) - (value < 0));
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
    {"fadd", BINARY, run_fadd, CRSN_PURE, "Sum.", lower_as_float, PRIMITIVE(CRSN_FADD)},
    {"fsub", BINARY, run_fsub, CRSN_PURE, "Difference.", lower_as_float, PRIMITIVE(CRSN_FSUB)},
    {"fmul", BINARY, run_fmul, CRSN_PURE, "Product.", lower_as_float, PRIMITIVE(CRSN_FMUL)},
    {"fdiv", BINARY, run_fdiv, CRSN_PURE, "Quotient.", lower_as_float, PRIMITIVE(CRSN_FDIV)},
    // The quotient alone is enough wherever the remainder is thrown away.
    {"fdiv", "Wr.float Wr'remainder Rd.float Rd.float", run_fdiv_both,
     CRSN_PURE | CRSN_NO_SHORT_FORM, "The quotient, and the remainder as fmod gives it.",
     lower_as_float, PRIMITIVE(CRSN_FDIV)},
    {"fsqrt", UNARY, run_fsqrt, CRSN_PURE, "Square root.", lower_as_float, PRIMITIVE(CRSN_FSQRT)},
    {"fabs", UNARY, run_fabs, CRSN_PURE, "Absolute value.", lower_as_float, PRIMITIVE(CRSN_FABS)},
    {"fsgn", UNARY, run_fsgn, CRSN_PURE, "-1.0, 0.0 or 1.0, by the sign; NaN stays."},
    {0},
};
