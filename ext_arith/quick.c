// Quick sines, exponentials and logarithms. Each is a polynomial in primitives alone, so it runs in
// vector lanes, and gives the same bits everywhere. A definition and its lowering take the same
// steps.
#include <math.h>

#include "arith.h"

typedef struct Polynomial {
    int count;
    double terms[7]; // from the highest power down
} Polynomial;

// Fitted at Chebyshev nodes: sin(pi r) / r by r², a little low so that it never passes 1; 2^r; and
// 2 atanh(s) / s by s².
static const Polynomial sine = {5,
                                {0.07765591175656381, -0.5982904072751481, 2.5500773694434187,
                                 -5.167710042044659, 3.141592619028532}};
static const Polynomial power = {7,
                                 {0.00015453162939696504, 0.0013390863364625236,
                                  0.00961808255730196, 0.05550357114219158, 0.24022650760567846,
                                  0.6931471880262287, 1}};
static const Polynomial logarithm = {
    4, {0.2992439046944467, 0.3997485051784638, 0.6666681533815036, 1.9999999986313182}};

// Adding this rounds a float to a whole number, which its low bits then hold.
static const double ROUNDER = 0x1.8p52;
enum { FRACTION_BITS = 52, BIAS = 1023 };

static uint64_t bits_of(double value) { return (crsn_value){.f = value}.u; }
static double float_of(uint64_t bits) { return (crsn_value){bits}.f; }

static crsn_ref with_float(crsn_lowering *l, crsn_primitive primitive, crsn_ref a, double b) {
    return with_constant(l, primitive, a, bits_of(b));
}

static double evaluate(const Polynomial *polynomial, double x) {
    double sum = polynomial->terms[0];
    for (int i = 1; i < polynomial->count; i++) sum = sum * x + polynomial->terms[i];
    return sum;
}

static crsn_ref lower_polynomial(crsn_lowering *l, const Polynomial *polynomial, crsn_ref x) {
    crsn_ref sum = l->constant(l, bits_of(polynomial->terms[0]));
    for (int i = 1; i < polynomial->count; i++)
        sum = with_float(l, CRSN_FADD, l->binary(l, CRSN_FMUL, sum, x), polynomial->terms[i]);
    return sum;
}

// The row of the cosine has data. Each odd half turn changes the sign.
static void run_sine(crsn_call *call) {
    double turns = call->data ? call->in[0].f * M_1_PI + 0.5 : call->in[0].f * M_1_PI;
    double whole = turns + ROUNDER, rest = turns - (whole - ROUNDER);
    give_float(call, float_of(bits_of(rest * evaluate(&sine, rest * rest)) ^ bits_of(whole) << 63));
}

static void lower_sine(crsn_lowering *l) {
    crsn_ref turns = with_float(l, CRSN_FMUL, l->in[0], M_1_PI);
    if (l->data) turns = with_float(l, CRSN_FADD, turns, 0.5);
    crsn_ref whole = with_float(l, CRSN_FADD, turns, ROUNDER),
             rest = l->binary(l, CRSN_FSUB, turns, with_float(l, CRSN_FSUB, whole, ROUNDER));
    crsn_ref value = l->binary(l, CRSN_FMUL, rest,
                               lower_polynomial(l, &sine, l->binary(l, CRSN_FMUL, rest, rest)));
    lower_float(l, l->binary(l, CRSN_XOR, value, with_constant(l, CRSN_SHL, whole, 63)));
}

// At the two ends the power of two has the bits of 0 and of infinity.
static void run_exponential(crsn_call *call) {
    double exponent = call->in[0].f * M_LOG2E;
    exponent = exponent < -BIAS ? -BIAS : exponent;
    exponent = BIAS + 1 < exponent ? BIAS + 1 : exponent;
    double whole = exponent + (ROUNDER + BIAS), rest = exponent - (whole - (ROUNDER + BIAS));
    give_float(call, evaluate(&power, rest) * float_of(bits_of(whole) << FRACTION_BITS));
}

static void lower_exponential(crsn_lowering *l) {
    crsn_ref exponent = with_float(l, CRSN_FMUL, l->in[0], M_LOG2E),
             least = l->constant(l, bits_of(-BIAS)), most = l->constant(l, bits_of(BIAS + 1));
    exponent = l->select(l, l->binary(l, CRSN_IS_FLT, exponent, least), least, exponent);
    exponent = l->select(l, l->binary(l, CRSN_IS_FLT, most, exponent), most, exponent);
    crsn_ref whole = with_float(l, CRSN_FADD, exponent, ROUNDER + BIAS),
             rest =
                 l->binary(l, CRSN_FSUB, exponent, with_float(l, CRSN_FSUB, whole, ROUNDER + BIAS));
    lower_float(l, l->binary(l, CRSN_FMUL, lower_polynomial(l, &power, rest),
                             with_constant(l, CRSN_SHL, whole, FRACTION_BITS)));
}

// The value is a power of two times something from √½ to √2. A subnormal one is scaled up first.
static void run_logarithm(crsn_call *call) {
    double value = call->in[0].f, scale = value < 0x1p-1022 ? 64 : 0;
    if (!(value > 0 && value < INFINITY)) return give_float(call, log(value));
    uint64_t bits = bits_of(scale ? value * 0x1p64 : value),
             exponent = (bits + (bits_of(1) - bits_of(M_SQRT1_2))) >> FRACTION_BITS;
    double rest = float_of(bits + bits_of(1) - (exponent << FRACTION_BITS)),
           ratio = (rest - 1) / (rest + 1);
    give_float(call, (float_of(exponent | bits_of(ROUNDER)) - (ROUNDER + BIAS + scale)) * M_LN2 +
                         ratio * evaluate(&logarithm, ratio * ratio));
}

static void lower_logarithm(crsn_lowering *l) {
    crsn_ref bits = l->in[0];
    l->guard(l, l->binary(l, CRSN_AND,
                          l->binary(l, CRSN_IS_FLE, l->constant(l, bits_of(0x1p-1022)), bits),
                          with_float(l, CRSN_IS_FLT, bits, INFINITY)));
    crsn_ref exponent = with_constant(
        l, CRSN_SHR, with_constant(l, CRSN_ADD, bits, bits_of(1) - bits_of(M_SQRT1_2)),
        FRACTION_BITS);
    crsn_ref rest = l->binary(l, CRSN_SUB, with_float(l, CRSN_ADD, bits, 1),
                              with_constant(l, CRSN_SHL, exponent, FRACTION_BITS));
    crsn_ref ratio = l->binary(l, CRSN_FDIV, with_float(l, CRSN_FSUB, rest, 1),
                               with_float(l, CRSN_FADD, rest, 1));
    crsn_ref whole = with_float(
        l, CRSN_FMUL,
        with_float(l, CRSN_FSUB, with_float(l, CRSN_OR, exponent, ROUNDER), ROUNDER + BIAS), M_LN2);
    lower_float(l, l->binary(l, CRSN_FADD, whole,
                             l->binary(l, CRSN_FMUL, ratio,
                                       lower_polynomial(l, &logarithm,
                                                        l->binary(l, CRSN_FMUL, ratio, ratio)))));
}

#define UNARY "Wr.float Rd.float"

const crsn_instruction quick_instructions[] = {
    {"qsin", UNARY, run_sine, CRSN_PURE,
     "A quick sine, which kernels run in lanes: within 2e-8, for angles up to 1e7.", lower_sine},
    {"qcos", UNARY, run_sine, CRSN_PURE, "Likewise the cosine.", lower_sine, ""},
    {"qexp", UNARY, run_exponential, CRSN_PURE,
     "Likewise fexp: within 1e-8 of its value, from -708.0 to 708.0. Soon past those it is 0 or "
     "infinite.",
     lower_exponential},
    {"qln", UNARY, run_logarithm, CRSN_PURE, "Likewise fln: within 1e-9.", lower_logarithm},
    {0},
};
