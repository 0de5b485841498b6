// The one place where a VM blocks. A wait says only what it is waiting for, and leaves the rest to
// this: flushing the output first, and ending at once on a stop.
#pragma once

#include "common/descriptors.h"
#include "runtime/runtime.h"

// Calls each extension's `flush`, unless that is what led here.
void runtime_flush(Runtime *runtime);
// As `wait_for` in crsn/ext.h.
bool runtime_wait(Runtime *runtime, crsn_watch *watches, size_t count, int64_t microseconds);
// The same for the whole VM, and without the flush.
bool runtime_block(Runtime *runtime, crsn_watch *watches, size_t count, int64_t microseconds);
// As `wait_for_one` there.
bool runtime_wait_for_one(Runtime *runtime, crsn_watch *watch, int64_t microseconds);
bool runtime_give_way(Runtime *runtime); // as `give_way` in crsn/ext.h
// Makes the wait in progress look at the stop word. Safe from any thread and from signal handlers.
void wait_wake(Waiting *waiting);

// A new run owes nothing to the way in which the last one was stopped.
static inline void wait_reset(Waiting *waiting) {
    waiting->is_hurried = false;
    waiting->overtime = 0;
}
