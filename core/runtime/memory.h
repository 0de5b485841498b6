// The memory of objects and extensions, counted against the limit. A failure has already faulted.
#pragma once

#include "runtime/runtime.h"

bool memory_charge(Runtime *runtime, uint64_t bytes);
void *memory_allocate(Runtime *runtime, uint64_t count, size_t size);
void *memory_resize(Runtime *runtime, void *block, uint64_t count, size_t size);
void *memory_extend(Runtime *runtime, void *block, uint64_t count, size_t size);
void memory_release(Runtime *runtime, void *block);
uint64_t memory_left(const Runtime *runtime);
