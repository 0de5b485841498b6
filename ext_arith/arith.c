#include "arith.h"

#include <math.h>

static const crsn_instruction instructions[] = {
    CRSN_TABLE(integer_instructions), CRSN_TABLE(compare_instructions),
    CRSN_TABLE(bit_instructions),     CRSN_TABLE(float_instructions),
    CRSN_TABLE(libm_instructions),    CRSN_TABLE(quick_instructions),
    CRSN_TABLE(random_instructions),  {0},
};

static const crsn_constant constants[] = {
    {"PI", {.f = M_PI}, "Half a turn, in radians.", true},
    {"PI_2", {.f = M_PI_2}, "A quarter of a turn.", true},
    {"TAU", {.f = 2 * M_PI}, "A whole turn.", true},
    {"E", {.f = M_E}, "The base of natural logarithms.", true},
    {0},
};

static const crsn_advice advice[] = {
    {".int", "fti makes an integer of a float"},
    {".float", "itf makes a float of an integer, and a literal float has a point"},
    {"cmp.int cmps.int", "floats are compared with fcmp"},
    {"rcmp.int", "floats are compared with fcmpr"},
    {".ordered", "cmps compares with signs"},
    {"inc", "write (add REGISTER 1)"},
    {"dec", "write (sub REGISTER 1)"},
    {"not", "cpl flips every bit"},
    {"shl sll", "lsl shifts left"},
    {"shr srl sar sra", "lsr shifts right, and asr does so with the sign"},
    {"rem", "the remainder is mod, or mods if signed"},
    {"imul idiv", "mul serves both signs; the signed quotient is divs"},
    {"test", "tst sets z, pos or neg by a value"},
    {"rand random", "write (rng TO FIRST LAST)"},
    {"sqrt sin cos tan exp floor ceil round",
     "instructions for floats start with f, as fsqrt, fsin, fln and ffloor do; fti rounds"},
    {0},
};

static const crsn_refusal refusals[] = {
    {"div mod divr divs mods", "it divides by 0"},
    {"fti ftic ftif ftit", "that is not a number"},
    {"rcmp rng", "the ends are not in order"},
    {"fcmpr", "one is not a number, or the ends are not in order"},
    {"frng", "the ends must be finite and in order"},
    {0},
};

CRSN_EXTENSION("arith", "Integers, bits, floats and random numbers.", instructions, constants,
               .state_size = sizeof(Random), .is_standard = true, .reports_handles = true,
               .advice = advice, .refusals = refusals);
