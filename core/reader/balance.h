// Checks that parentheses and strings close before anything is assembled, because one that does
// not would turn the rest of the file into misleading errors.
#pragma once

#include "source/diagnostics.h"

enum { MAX_NESTING = 1000 };

bool check_balance(const Source *source, Diagnostics *diagnostics);
