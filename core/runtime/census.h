// What the live objects are, for someone who is looking for a leak.
#pragma once

#include "runtime/runtime.h"

// Names the kinds of object that hold the most memory, as the rest of a sentence; or adds nothing.
void census_describe_memory(const Runtime *runtime, Text *text);

typedef struct Leak {
    uint32_t op;
    const Type *type;
    const RecordKind *kind; // or NULL
    uint64_t count;
} Leak;
typedef VECTOR(Leak) Leaks;

// The live objects that the program has made, the most numerous first.
Leaks census_leaks(const Runtime *runtime, Pool *pool);
