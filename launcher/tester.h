// --test: runs each routine named test-..., and reports in TAP.
#pragma once

#include "setup.h"

// `set_up` gets each new VM, and the options. Returns the status to exit with.
int run_tests(SetUp *set_up, Options *options);
