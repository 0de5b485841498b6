// Mistakes of crsn's own, as opposed to those of a program.
#pragma once

#include "runtime/runtime.h"

// Tells of it under -v, and the caller goes on by a slower way. In strict mode it aborts instead.
void internal_failure(const Runtime *runtime, const char *format, ...) CRSN_PRINTF(2, 3);
