// --format.
#pragma once

#include "options.h"

// Returns the status to exit with.
int format_files(crsn_vm *vm, const Options *options);
