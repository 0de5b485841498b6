// From a fault to the (try ...) that catches it. An engine first looks through its frames for a
// handler. If there is one, it unwinds the frames up to there, the innermost first. If there is
// none, the frames stay as they are, for the backtrace and the debugger.
#pragma once

#include "runtime/runtime.h"

// A halt, a stop from outside and the end of a coroutine all come before any try.
static inline bool fault_may_be_caught(const Runtime *runtime) {
    return atomic_load_explicit(&runtime->stop, memory_order_relaxed) == STOP_FAULT &&
           runtime->program->cleanups;
}
// If there is a fault, no try will catch it. That is for one which no op has caused.
static inline void make_fault_final(Runtime *runtime) {
    if (runtime->stop & STOP_FAULT) runtime->stop |= STOP_FINAL;
}

// Ends what the frame has begun at that op, as far as its innermost try. If it has one, the fault
// is over, and this returns the op to go on at. Otherwise it returns 0.
uint32_t unwind_frame(Runtime *runtime, uint32_t op, const uint64_t *locals);
// The definition of the op that a handler starts with.
void run_catch(crsn_call *call);

// Deletes the hidden object of an extension's loop, unless the body has taken it along.
void release_hidden(Runtime *runtime, uint64_t handle, bool is_taken);
