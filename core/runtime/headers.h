// The memory of the objects' headers: one array that grows in place. So a header never moves, and a
// handle leads to it by arithmetic alone.
#pragma once

#include "runtime/runtime.h"

// Makes room for the fixed handles, and sets addresses aside for that many objects.
bool headers_open(Objects *objects, uint64_t most);
// Doubles the array. What it gains is zeros.
bool headers_grow(Objects *objects);
void headers_close(Objects *objects);
