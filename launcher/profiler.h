// --profile: the timer that takes the samples.
#pragma once

#include "settings.h"

// Complains and returns false on failure.
bool profiler_start(crsn_vm *vm, const Settings *settings);
// Prints the profile on standard error.
void profiler_finish(crsn_vm *vm, const Settings *settings);
