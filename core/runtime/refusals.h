// Refusals that are faults: those of nested instructions, and untested ones in edition 2.
#pragma once

#include "runtime/runtime.h"

// After the op's definition has given flags for which op_faults_with holds.
void fault_for_refusal(Runtime *runtime, const Op *op, const crsn_call *call);
// After the op has written a value that its object could not take.
void fault_for_refused_write(Runtime *runtime, const Op *op, const Object *object, uint64_t value);
