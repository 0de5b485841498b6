#include "interp/interp.h"

#include <stdlib.h>

#include "runtime/execute.h"

enum { FIRST_FRAMES = 64 };

static bool resize_stack(Interp *interp, size_t capacity) {
    Frame *frames = realloc(interp->frames, capacity * sizeof *frames);
    if (frames) interp->frames = frames;
    // A call saves its registers before it finds out that the stack is full.
    size_t saved_count = (capacity + 1) * interp->code.most_saved + 1;
    uint64_t *saved = frames ? realloc(interp->saved, saved_count * sizeof *saved) : NULL;
    if (!saved) {
        runtime_fault(interp->runtime, "out of memory for the call stack");
        return false;
    }
    interp->saved = saved;
    interp->capacity = capacity;
    return true;
}

static void set_limit(Interp *interp) {
    size_t most = interp->runtime->max_depth;
    interp->frame_limit = interp->frames + (interp->capacity < most ? interp->capacity : most);
}

bool interp_grow_stack(Interp *interp, Frame **frame, uint64_t **saved) {
    size_t depth = (size_t)(*frame - interp->frames), used = (size_t)(*saved - interp->saved);
    size_t most = interp->runtime->max_depth;
    if (depth >= most) {
        fault_too_deep(interp->runtime);
        return false;
    }
    bool grown = resize_stack(interp, depth * 2 < most ? depth * 2 : most);
    set_limit(interp);
    *frame = interp->frames + depth;
    *saved = interp->saved + used;
    return grown;
}

void interp_trace_calls(Interp *interp, const Frame *frame) {
    uint32_t *calls = interp->runtime->trace.calls;
    for (const Frame *each = interp->frames; calls && each < frame; each++)
        *calls++ = origin_of(interp, each->call);
}

void interp_stop_at(Interp *interp, uint32_t op, const Frame *frame) {
    runtime_trace(interp->runtime, op, (uint32_t)(frame - interp->frames));
    interp_trace_calls(interp, frame);
}

void interp_run(Interp *interp, const Routine *routine, const uint64_t *arguments) {
    if (runtime_stopping(interp->runtime) ||
        (!interp->capacity && !resize_stack(interp, FIRST_FRAMES))) {
        runtime_trace(interp->runtime, routine->entry, 0);
        return;
    }
    set_limit(interp);
    uint64_t *slots = interp->code.unit_slots[interp->analysis->unit_of[routine->entry]];
    for (uint32_t i = 0; i < routine->arity; i++) slots[REGISTER_ARG + i] = arguments[i];
    interp_dispatch(interp, interp->code.entries[routine->index]);
}

void interp_free(Interp *interp) {
    free(interp->frames);
    free(interp->saved);
    free(interp->heat);
    jit_close(interp->jit);
}
