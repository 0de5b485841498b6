// The threaded interpreter.
#pragma once

#include "interp/code.h"
#include "jit/jit.h"

// A call saves one register here, and any others on a stack of their own.
typedef struct Frame {
    const Insn *call;
    uint64_t saved;
} Frame;

typedef struct Heat {
    uint32_t samples, microseconds;
} Heat;

typedef struct Interp {
    Runtime *runtime;
    const Analysis *analysis;
    Code code;
    Frame *frames, *frame_limit;
    uint64_t *saved;
    size_t capacity; // of frames; `saved` has room for what that many calls can save
    uint32_t fuel;   // jumps and calls until the next sample

    bool may_compile;
    Heat *heat; // by op
    int64_t sampled_at;
    Jit *jit;
    const char *why_no_jit;
} Interp;

void interp_run(Interp *interp, const Routine *routine, const uint64_t *arguments);
void interp_free(Interp *interp);

// For dispatch.c. The first faults and returns false if there may be no further frame.
bool interp_grow_stack(Interp *interp, Frame **frame, uint64_t **saved);
void interp_stop_at(Interp *interp, uint32_t op, const Frame *frame);
void interp_trace_calls(Interp *interp, const Frame *frame);
void interp_dispatch(Interp *interp, const Insn *start);

// tier.c. The first may turn the instruction into a DO_NATIVE. It returns false if no op starts
// there, so that the next jump should be tried.
bool interp_sample(Interp *interp, const Insn *insn);
JitExit interp_run_native(Interp *interp, const Insn *insn, const Frame *frame);

static inline const Insn *landing_of(const Interp *interp, uint32_t op) {
    uint32_t landing = interp->code.landings[op];
    return landing ? &interp->code.insns.at[landing - 1] : NULL;
}

static inline uint32_t origin_of(const Interp *interp, const Insn *insn) {
    return interp->code.origins.at[insn - interp->code.insns.at];
}
