// Which op the fast engines are at, as seen from a signal handler. They keep no record of it, so
// that a run costs the same whether or not it is profiled.
#pragma once

#include "interp/interp.h"
#include "support/interruption.h"

typedef enum Runner { BY_NATIVE_CODE, BY_INTERPRETER, BY_C, BY_COMPILER, RUNNER_COUNT } Runner;

typedef struct Whereabouts {
    Runner runner;
    uint32_t op; // or UINT32_MAX
} Whereabouts;

// For each machine register: how often it has been seen to point at an instruction, and at which
// instruction last.
typedef struct Votes {
    uint32_t counts[GENERAL_REGISTERS];
    uintptr_t latest[GENERAL_REGISTERS];
    const Insn *winner; // of the latest sample in which any register pointed at an instruction
} Votes;

Whereabouts interp_whereabouts(const Interp *interp, const Interrupted *state, Votes *votes);
