// The calls that led to a stop, as text.
#pragma once

#include "runtime/runtime.h"

// One line for each frame, innermost first, with recursion folded.
void backtrace_render(const Program *program, const Trace *trace, Text *text);
