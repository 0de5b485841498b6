// --trace: one line for a step, with what it changed.
#pragma once

#include <crsn/crsn.h>

crsn_status trace_step(crsn_vm *vm);
