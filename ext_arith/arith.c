#include "arith.h"

#include <math.h>

static const crsn_instruction instructions[] = {
    CRSN_TABLE(integer_instructions),
    CRSN_TABLE(compare_instructions),
    CRSN_TABLE(bit_instructions),
    CRSN_TABLE(float_instructions),
    CRSN_TABLE(libm_instructions),
    CRSN_TABLE(random_instructions),
    {0},
};

static const crsn_constant constants[] = {
    {"PI", {.f = M_PI}, "Half a turn, in radians.", true},
    {"PI_2", {.f = M_PI_2}, "A quarter of a turn.", true},
    {"TAU", {.f = 2 * M_PI}, "A whole turn.", true},
    {"E", {.f = M_E}, "The base of natural logarithms.", true},
    {0},
};

CRSN_EXTENSION("arith", "Integers, bits, floats and random numbers.", instructions, constants,
               .state_size = sizeof(Random), .is_standard = true);
