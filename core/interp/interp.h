// The threaded interpreter.
#pragma once

#include "interp/code.h"

// A call saves one register here, and any others on a stack of their own.
typedef struct Frame {
    const Insn *call;
    uint64_t saved;
} Frame;

typedef struct Interp {
    Runtime *runtime;
    const Analysis *analysis;
    Code code;
    Frame *frames, *frame_limit;
    uint64_t *saved;
    size_t capacity; // of frames; `saved` has room for what that many calls can save
} Interp;

void interp_run(Interp *interp, const Routine *routine, const uint64_t *arguments);
void interp_free(Interp *interp);

// For dispatch.c. The first faults and returns false if there may be no further frame.
bool interp_grow_stack(Interp *interp, Frame **frame, uint64_t **saved);
void interp_stop_at(Interp *interp, const Insn *insn, const Frame *frame);
void interp_dispatch(Interp *interp, const Insn *start);

static inline uint32_t origin_of(const Interp *interp, const Insn *insn) {
    return interp->code.origins.at[insn - interp->code.insns.at];
}
