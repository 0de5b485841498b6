// --test: runs each routine named test-..., and reports in TAP.
#pragma once

#include "crsn/crsn.h"
#include "options.h"

// `set_up` gets each new VM, and the options. Returns the status to exit with.
int run_tests(bool (*set_up)(crsn_vm *vm, void *options), Options *options);
