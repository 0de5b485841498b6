// Samples of where a run spends its time.
#pragma once

#include "interp/whereabouts.h"

typedef struct Samples {
    uint32_t *counts; // by op, or for a guest by line; NULL unless the program is profiled
    uint32_t by_runner[RUNNER_COUNT];
    atomic_uint unplaced; // a guest's, until it pauses and can say where it is
    Votes votes;
} Samples;

// Runs the VM's guest to its end.
void profile_guest(crsn_vm *vm);
