// Runs that go one step at a time: -C and --trace.
#pragma once

#include <crsn/crsn.h>

crsn_status run_in_steps(crsn_vm *vm, int64_t cycle_microseconds, bool traced);
