// The plain engine: one op at a time, definitions only. It is the reference for the others, and it
// can pause after any op.
#pragma once

#include "runtime/runtime.h"
#include "support/fiber.h"

typedef struct PlainFrame {
    uint32_t call, flags;
    uint32_t saved; // which of the caller's locals were not 0, and so are on the value stack
} PlainFrame;

typedef struct Plain {
    Runtime *runtime;
    Pool pool;
    uint32_t next, flags;
    VECTOR(PlainFrame) frames;
    VECTOR(uint64_t) values;
    uint64_t steps_left;
    // A stepped run gives an op that calls back this stack, so that it can pause in the routine.
    Fiber *fiber;
    bool is_stepped, is_on_fiber;
} Plain;

void plain_start(Plain *plain, Runtime *runtime, const Routine *routine, const uint64_t *arguments);
// Returns true if the steps ran out before the run did.
bool plain_run(Plain *plain, uint64_t steps);
void plain_trace(const Plain *plain);
// Lets a definition that is paused in a callback return, as if the run had been interrupted.
void plain_abandon(Plain *plain);
void plain_free(Plain *plain);
