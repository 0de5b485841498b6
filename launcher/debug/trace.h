// --trace: one line for a step, with what it changed.
#pragma once

#include <crsn/crsn.h>

// Starts as zeros.
typedef struct Tracer {
    uint64_t *results_at_call; // by depth: which result registers were not 0 when it made its call
    size_t room;
    uint64_t *values; // of the registers, before the step
    size_t count;
} Tracer;

crsn_status trace_step(Tracer *tracer, crsn_vm *vm);
void tracer_free(Tracer *tracer);
