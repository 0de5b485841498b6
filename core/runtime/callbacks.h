// Routines as values, and calls of them from an instruction's definition.
#pragma once

#include "runtime/runtime.h"

// Faults and returns NULL unless the value is a routine of that arity.
const Routine *routine_to_call(Runtime *runtime, uint64_t value, size_t arity);

// Runs the op's definition so that it may call back. `locals` are those of the op's frame.
void run_calling_back(Runtime *runtime, const Op *op, crsn_call *call, uint64_t *locals);
// As routine_to_call, but it also makes sure that a definition may call now.
const Routine *check_callback(Runtime *runtime, uint64_t value, size_t count);
// The host's `call`.
bool call_back(Runtime *runtime, uint64_t value, const uint64_t *arguments, size_t count,
               uint64_t *results, size_t result_count);
