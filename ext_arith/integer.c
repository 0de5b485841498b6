// Integer arithmetic.
#include <stdckdint.h>

#include "arith.h"

static void give_wrapped(crsn_call *call, bool overflowed) {
    call->flags = crsn_sign(call->out[0].u) | (overflowed ? CRSN_OV : 0);
}

static void run_add(crsn_call *call) {
    give_wrapped(call, ckd_add(&call->out[0].u, call->in[0].u, call->in[1].u));
}

static void lower_add(crsn_lowering *l) {
    crsn_ref sum = l->binary(l, CRSN_ADD, l->in[0], l->in[1]);
    lower_integer(l, sum);
    l->flag(l, CRSN_OV, l->binary(l, CRSN_IS_LTU, sum, l->in[1]));
}

static void run_sub(crsn_call *call) {
    give_wrapped(call, ckd_sub(&call->out[0].u, call->in[0].u, call->in[1].u));
}

static void lower_sub(crsn_lowering *l) {
    lower_integer(l, l->binary(l, CRSN_SUB, l->in[0], l->in[1]));
    l->flag(l, CRSN_OV, l->binary(l, CRSN_IS_LTU, l->in[0], l->in[1]));
}

static void run_mul(crsn_call *call) {
    give_wrapped(call, ckd_mul(&call->out[0].u, call->in[0].u, call->in[1].u));
}

static void lower_mul(crsn_lowering *l) {
    l->flag(l, CRSN_OV, l->binary(l, CRSN_MUL_HIGH, l->in[0], l->in[1]));
    lower_integer(l, l->binary(l, CRSN_MUL, l->in[0], l->in[1]));
}

static void run_pow(crsn_call *call) {
    uint64_t result = 1, base = call->in[0].u;
    bool overflowed = false;
    for (uint64_t exponent = call->in[1].u; exponent; exponent >>= 1) {
        if (exponent & 1) overflowed |= ckd_mul(&result, result, base);
        if (exponent > 1) overflowed |= ckd_mul(&base, base, base);
    }
    call->out[0].u = result;
    give_wrapped(call, overflowed);
}

static void lower_pow(crsn_lowering *l) {
    uint64_t exponent;
    if (!l->is_constant(l, l->in[1], &exponent) || exponent > 255) return;
    crsn_ref result = l->constant(l, 1), base = l->in[0];
    for (; exponent; exponent >>= 1, base = l->binary(l, CRSN_MUL, base, base))
        if (exponent & 1) result = l->binary(l, CRSN_MUL, result, base);
    lower_integer(l, result);
    l->defer_flags(l, CRSN_OV);
}

static bool has_divisor(crsn_call *call) {
    if (call->in[1].u == 0) call->flags = CRSN_REFUSED;
    return call->in[1].u != 0;
}

static void run_div(crsn_call *call) {
    if (has_divisor(call)) give_integer(call, call->in[0].u / call->in[1].u);
}

static void run_mod(crsn_call *call) {
    if (has_divisor(call)) give_integer(call, call->in[0].u % call->in[1].u);
}

static void run_divr(crsn_call *call) {
    run_div(call);
    call->out[1].u = call->in[0].u - call->out[0].u * call->in[1].u;
}

static void lower_divr(crsn_lowering *l) {
    crsn_ref quotient = l->binary(l, CRSN_DIVU, l->in[0], l->in[1]);
    l->output(l, 1, l->binary(l, CRSN_SUB, l->in[0], l->binary(l, CRSN_MUL, quotient, l->in[1])));
    lower_integer(l, quotient);
}

// Dividing by -1 is done apart, because the lowest value has no opposite and C would trap.
static void run_divs(crsn_call *call) {
    if (!has_divisor(call)) return;
    if (call->in[1].i == -1 && call->in[0].i == INT64_MIN) call->flags = CRSN_OV;
    give_integer(call,
                 call->in[1].i == -1 ? -call->in[0].u : (uint64_t)(call->in[0].i / call->in[1].i));
}

static void run_mods(crsn_call *call) {
    if (has_divisor(call))
        give_integer(call, call->in[1].i == -1 ? 0 : (uint64_t)(call->in[0].i % call->in[1].i));
}

static void run_abs(crsn_call *call) {
    call->out[0].u = call->in[0].i < 0 ? -call->in[0].u : call->in[0].u;
    give_wrapped(call, call->out[0].i < 0);
}

static void lower_abs(crsn_lowering *l) {
    crsn_ref sign = with_constant(l, CRSN_SAR, l->in[0], 63);
    crsn_ref result = l->binary(l, CRSN_SUB, l->binary(l, CRSN_XOR, l->in[0], sign), sign);
    lower_integer(l, result);
    l->flag(l, CRSN_OV, with_constant(l, CRSN_IS_LTS, result, 0));
}

static void run_sgn(crsn_call *call) {
    give_integer(call, (uint64_t)(call->in[0].i < 0 ? -1 : call->in[0].i > 0));
}

static void lower_sgn(crsn_lowering *l) {
    crsn_ref negated = l->binary(l, CRSN_SUB, l->constant(l, 0), l->in[0]);
    lower_integer(l, l->binary(l, CRSN_OR, with_constant(l, CRSN_SAR, l->in[0], 63),
                               with_constant(l, CRSN_SHR, negated, 63)));
}

static void run_neg(crsn_call *call) {
    call->flags = call->in[0].i == INT64_MIN ? CRSN_OV : 0;
    give_integer(call, -call->in[0].u);
}

static void lower_neg(crsn_lowering *l) {
    lower_integer(l, l->binary(l, CRSN_SUB, l->constant(l, 0), l->in[0]));
    l->flag(l, CRSN_OV, with_constant(l, CRSN_IS_EQ, l->in[0], (uint64_t)INT64_MIN));
}

typedef struct Extreme {
    crsn_primitive is_less;
    bool is_greatest;
} Extreme;

static void run_extreme(crsn_call *call) {
    const Extreme *extreme = call->data;
    const crsn_value *in = call->in;
    bool is_less = extreme->is_less == CRSN_IS_LTS ? in[0].i < in[1].i : in[0].u < in[1].u;
    give_integer(call, in[is_less == extreme->is_greatest].u);
}

static void lower_extreme(crsn_lowering *l) {
    const Extreme *extreme = l->data;
    lower_integer(l, l->select(l, l->binary(l, extreme->is_less, l->in[0], l->in[1]),
                               l->in[extreme->is_greatest], l->in[!extreme->is_greatest]));
}

const crsn_instruction integer_instructions[] = {
    {"add", "Wr.int Rd.int Rd.int", run_add, CRSN_PURE | CRSN_FOLDS,
     "Sum; ov if it does not fit unsigned.", lower_add},
    {"sub", "Wr.int Rd.int Rd.int", run_sub, CRSN_PURE, "Difference; ov if it is below 0 unsigned.",
     lower_sub},
    {"mul", "Wr.int Rd.int Rd.int", run_mul, CRSN_PURE | CRSN_FOLDS,
     "Product; ov if it does not fit unsigned.", lower_mul},
    {"pow", "Wr.int Rd.int'base Rd.int'exponent", run_pow, CRSN_PURE,
     "Power; ov if it does not fit unsigned.", lower_pow},
    {"div", "Wr.int Rd.unsigned Rd.unsigned'divisor", run_div, CRSN_PURE,
     "Unsigned quotient. A divisor of 0 is refused.", lower_as_integer, PRIMITIVE(CRSN_DIVU)},
    {"mod", "Wr.int Rd.unsigned Rd.unsigned'divisor", run_mod, CRSN_PURE,
     "Unsigned remainder. A divisor of 0 is refused.", lower_as_integer, PRIMITIVE(CRSN_MODU)},
    {"divr", "Wr.int'quotient Wr.int'remainder Rd.unsigned Rd.unsigned'divisor", run_divr,
     CRSN_PURE, "Both at once, with the flags of the quotient.", lower_divr},
    {"divs", "Wr.int Rd.int Rd.int'divisor", run_divs, CRSN_PURE,
     "Signed quotient, rounded toward 0. Dividing -2^63 by -1 gives -2^63, and sets ov.",
     lower_as_integer, PRIMITIVE(CRSN_DIVS)},
    {"mods", "Wr.int Rd.int Rd.int'divisor", run_mods, CRSN_PURE,
     "Signed remainder, which has the sign of the dividend.", lower_as_integer,
     PRIMITIVE(CRSN_MODS)},
    {"abs", "Wr.int Rd.int", run_abs, CRSN_PURE,
     "Absolute value. -2^63 stays as it is, and sets ov.", lower_abs},
    {"sgn", "Wr.int Rd.int", run_sgn, CRSN_PURE, "-1, 0 or 1, by the sign.", lower_sgn},
    {"neg", "Wr.int Rd.int", run_neg, CRSN_PURE,
     "Change the sign. -2^63 stays as it is, and sets ov.", lower_neg},
    {"min", "Wr.int Rd.unsigned Rd.unsigned", run_extreme, CRSN_PURE | CRSN_FOLDS,
     "The smaller, unsigned.", lower_extreme, &(const Extreme){CRSN_IS_LTU, false}},
    {"max", "Wr.int Rd.unsigned Rd.unsigned", run_extreme, CRSN_PURE | CRSN_FOLDS,
     "The larger, unsigned.", lower_extreme, &(const Extreme){CRSN_IS_LTU, true}},
    {"mins", "Wr.int Rd.int Rd.int", run_extreme, CRSN_PURE | CRSN_FOLDS, "The smaller, signed.",
     lower_extreme, &(const Extreme){CRSN_IS_LTS, false}},
    {"maxs", "Wr.int Rd.int Rd.int", run_extreme, CRSN_PURE | CRSN_FOLDS, "The larger, signed.",
     lower_extreme, &(const Extreme){CRSN_IS_LTS, true}},
    {0},
};
