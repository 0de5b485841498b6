// The standard layout of source. Only spaces change: every line keeps its tokens and its comment.
#pragma once

#include "source/diagnostics.h"

// Adds the source to `out`, laid out, with an end to every line. If it does not parse, it adds
// nothing and leaves errors.
void lay_out(const Source *source, Pool *pool, Diagnostics *diagnostics, Text *out);
