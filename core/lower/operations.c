#include "lower/operations.h"

#define COMPUTATION(name, operands, shown, traits, meaning) \
    {(traits) | GIVES | ONLY_COMPUTES, operands, "$d = " shown},

const OpInfo operation_table[] = {PRIMITIVES(COMPUTATION) OPERATIONS(OP_INFO)};
