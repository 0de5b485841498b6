// The memory of objects and extensions, counted against the limit. A failure has already faulted.
#pragma once

#include "runtime/runtime.h"

void *memory_allocate(Runtime *runtime, uint64_t count, size_t size);
void *memory_resize(Runtime *runtime, void *block, uint64_t count, size_t size);
void *memory_extend(Runtime *runtime, void *block, uint64_t count, size_t size);
// Returns how many more bytes the block would count if it got that size.
uint64_t memory_growth(const void *block, uint64_t count, size_t size);
void memory_release(Runtime *runtime, void *block);
void memory_free_spares(Runtime *runtime); // last of all
void fault_for_memory_limit(Runtime *runtime);

static inline uint64_t memory_left(const Runtime *runtime) {
    uint64_t limit = runtime->memory_limit < PTRDIFF_MAX ? runtime->memory_limit : PTRDIFF_MAX;
    return runtime->memory_used < limit ? limit - runtime->memory_used : 0;
}

// A quicker test, for a size so small that the sum cannot overflow. It also fails where a
// collection is due.
static inline bool memory_has_room(const Runtime *runtime, uint64_t bytes) {
    return runtime->memory_used + bytes <= runtime->memory_mark;
}

// For bytes that pass the limit where no collection can run. It allows a little, which a later
// collection may make up for, and otherwise faults.
bool memory_overdraw(Runtime *runtime, uint64_t bytes);

// This never collects; collector_make_room comes first, wherever that is safe.
static inline bool memory_charge(Runtime *runtime, uint64_t bytes) {
    if (bytes > memory_left(runtime) && !memory_overdraw(runtime, bytes)) return false;
    runtime->memory_used += bytes;
    return true;
}
