// The memory of the objects' headers and cells: two arrays that grow in place. So neither ever
// moves, and a handle leads to both by arithmetic alone.
#pragma once

#include "runtime/runtime.h"

// Makes room for the fixed handles, and sets addresses aside for that many objects.
bool headers_open(Objects *objects, uint64_t most);
// Doubles the arrays. What they gain is zeros.
bool headers_grow(Objects *objects);
void headers_close(Objects *objects);
