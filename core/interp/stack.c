// The interpreter's frames: making room for them, and reading a backtrace from them.
#include <stdlib.h>

#include "interp/interp.h"
#include "runtime/execute.h"

enum { FIRST_FRAMES = 64 };

static void set_limit(Interp *interp) {
    size_t most = interp->runtime->max_depth - interp->native_calls;
    interp->frame_limit = interp->frames + (interp->capacity < most ? interp->capacity : most);
}

static bool resize(Interp *interp, size_t capacity) {
    size_t depth = (size_t)(interp->top - interp->frames);
    size_t used = (size_t)(interp->saved_top - interp->saved);
    Frame *frames = realloc(interp->frames, capacity * sizeof *frames);
    if (frames) interp->top = (interp->frames = frames) + depth;
    // A call saves its registers before it finds out that the stack is full.
    size_t saved_count = (capacity + 1) * interp->code.most_saved + 1;
    uint64_t *saved = frames ? realloc(interp->saved, saved_count * sizeof *saved) : NULL;
    if (saved) {
        interp->saved_top = (interp->saved = saved) + used;
        interp->capacity = capacity;
    } else {
        runtime_fault(interp->runtime, "out of memory for the call stack");
    }
    set_limit(interp);
    return saved;
}

bool interp_open_stack(Interp *interp) {
    interp->top = interp->frames;
    interp->saved_top = interp->saved;
    interp->native_calls = 0;
    interp->has_stopped = false;
    if (interp->capacity) return set_limit(interp), true;
    // Returning writes what the frame has saved through `b`.
    interp->resume[0].b = interp->called_back[0].b =
        &interp->code.temporaries[VAR_NONE - VAR_TEMPORARY];
    interp->resume[1].handler = handler_for(DO_RESUME, DO_END, false);
    interp->called_back[1].handler = handler_for(DO_CALLED_BACK, DO_END, false);
    return resize(interp, FIRST_FRAMES);
}

bool interp_grow_stack(Interp *interp) {
    size_t most = interp->runtime->max_depth, doubled = 2 * interp->capacity;
    if (interp_depth(interp) < most) return resize(interp, doubled < most ? doubled : most);
    fault_too_deep(interp->runtime);
    return false;
}

void interp_add_native_calls(Interp *interp, int64_t count) {
    interp->native_calls += (uint64_t)count;
    set_limit(interp);
}

void interp_stop_at(Interp *interp, uint32_t op) {
    Jit *jit = interp->tier.jit;
    // Of the ops that the innermost native frames stand at, all but the last are calls.
    uint32_t native = op == IN_NATIVE_CODE ? jit_count_run(jit) : 1;
    uint32_t depth = (uint32_t)interp_depth(interp) + native - 1;
    uint32_t *calls = runtime_trace(interp->runtime, op, depth);
    uint32_t *end = calls ? calls + depth + 1 : NULL;
    if (op == IN_NATIVE_CODE) {
        jit_unwind(jit, end);
        interp->runtime->trace.op = calls ? calls[depth] : interp->runtime->trace.bottom->entry;
    }
    if (end) end -= native;
    for (const Frame *frame = interp->top; end && frame-- > interp->frames;) {
        if (frame->call == interp->resume)
            end -= jit_unwind(jit, end);
        else
            *--end = frame->call == interp->called_back ? (uint32_t)frame->saved
                                                        : origin_of(&interp->code, frame->call);
    }
    interp_end(interp);
}

void interp_end(Interp *interp) {
    interp->has_stopped = true;
    if (interp->tier.jit) jit_forget_frames(interp->tier.jit);
}
