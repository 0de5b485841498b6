// Powers, logarithms and trigonometry, as the C library computes them.
#include <math.h>

#include "arith.h"

typedef struct Function {
    double (*of_one)(double);
    double (*of_two)(double, double);
} Function;

static void run_function(crsn_call *call) {
    const Function *function = call->data;
    give_float(call, function->of_one ? function->of_one(call->in[0].f)
                                      : function->of_two(call->in[0].f, call->in[1].f));
}

static void lower_function(crsn_lowering *l) {
    const Function *function = l->data;
    lower_float(l, function->of_one ? l->call_float(l, function->of_one, l->in[0])
                                    : l->call_float2(l, function->of_two, l->in[0], l->in[1]));
}

static double root(double value, double degree) {
    bool is_odd = fabs(fmod(degree, 2)) == 1;
    return value < 0 && is_odd ? -pow(-value, 1 / degree) : pow(value, 1 / degree);
}

static double cot(double x) { return 1 / tan(x); }
static double acot(double x) { return atan(1 / x); }
static double coth(double x) { return 1 / tanh(x); }
static double acoth(double x) { return atanh(1 / x); }

#define OF_ONE(name, function, doc)                                              \
    {                                                                            \
        name, "Wr.float Rd.float", run_function, CRSN_PURE, doc, lower_function, \
            &(const Function) {                                                  \
            function                                                             \
        }                                                                        \
    }
#define OF_TWO(name, first, second, function, doc)                                        \
    {                                                                                     \
        name, "Wr.float Rd.float" first " Rd.float" second, run_function, CRSN_PURE, doc, \
            lower_function, &(const Function) {                                           \
            NULL, function                                                                \
        }                                                                                 \
    }

const crsn_instruction libm_instructions[] = {
    OF_TWO("fmod", "", "'divisor", fmod, "Remainder, with the sign of the dividend."),
    OF_TWO("fpow", "'base", "'exponent", pow, "Power."),
    OF_TWO("froot", "", "'degree", root, "Root. An odd root of a negative number is negative."),
    OF_TWO("fhyp", "", "", hypot, "The hypotenuse for two sides."),
    OF_ONE("fexp", exp, "E to that power."),
    OF_ONE("fln", log, "Natural logarithm."),
    OF_ONE("fsin", sin, "Sine, of radians."),
    OF_ONE("fcos", cos, "Cosine."),
    OF_ONE("ftan", tan, "Tangent."),
    OF_ONE("fcot", cot, "Cotangent: 1/tan(x)."),
    OF_ONE("fasin", asin, "Inverse sine."),
    OF_ONE("facos", acos, "Inverse cosine."),
    OF_ONE("fatan", atan, "Inverse tangent."),
    OF_TWO("fatan2", "'y", "'x", atan2, "The angle of the point x, y."),
    OF_ONE("facot", acot, "Inverse cotangent: atan(1/x)."),
    OF_ONE("fsinh", sinh, "Hyperbolic sine."),
    OF_ONE("fcosh", cosh, "Hyperbolic cosine."),
    OF_ONE("ftanh", tanh, "Hyperbolic tangent."),
    OF_ONE("fcoth", coth, "Hyperbolic cotangent: 1/tanh(x)."),
    OF_ONE("fasinh", asinh, "Inverse hyperbolic sine."),
    OF_ONE("facosh", acosh, "Inverse hyperbolic cosine."),
    OF_ONE("fatanh", atanh, "Inverse hyperbolic tangent."),
    OF_ONE("facoth", acoth, "Inverse hyperbolic cotangent: atanh(1/x)."),
    {0},
};
