// The interpreter's frames: making room for them, and reading a backtrace from them.
#include <stdlib.h>
#include <string.h>

#include "interp/interp.h"
#include "runtime/execute.h"

enum { FIRST_FRAMES = 64 };

// Sets the limit so that one comparison catches both a full stack and the deepest call that is
// allowed.
static void set_limit(Interp *interp) {
    size_t most = interp->runtime->max_depth - interp->stacks.native_calls;
    interp->stacks.frame_limit =
        interp->stacks.frames + (interp->stacks.capacity < most ? interp->stacks.capacity : most);
    if (interp->task) interp_note_stacks(interp);
}

// Gives both stacks room for so many frames. It faults and returns false if memory runs out.
static bool resize(Interp *interp, size_t capacity) {
    size_t depth = (size_t)(interp->stacks.top - interp->stacks.frames);
    size_t used = (size_t)(interp->stacks.saved_top - interp->stacks.saved);
    Frame *frames = realloc(interp->stacks.frames, capacity * sizeof *frames);
    if (frames) interp->stacks.top = (interp->stacks.frames = frames) + depth;
    // A call saves its registers before it finds out that the stack is full.
    size_t saved_count = (capacity + 1) * interp->code.most_saved + 1;
    uint64_t *own = interp->stacks.capacity ? interp->stacks.saved : NULL;
    const uint64_t *borrowed = own ? NULL : interp->stacks.saved;
    uint64_t *saved = frames ? realloc(own, saved_count * sizeof *saved) : NULL;
    if (saved) {
        if (borrowed) memcpy(saved, borrowed, used * sizeof *saved);
        interp->stacks.saved_top = (interp->stacks.saved = saved) + used;
        interp->stacks.capacity = capacity;
    } else {
        runtime_fault(interp->runtime, "out of memory for the call stack");
    }
    set_limit(interp);
    return saved;
}

bool interp_open_stack(Interp *interp) {
    interp->stacks.top = interp->stacks.frames;
    interp->stacks.saved_top = interp->stacks.saved;
    interp->stacks.native_calls = 0;
    interp->has_stopped = false;
    if (interp->stacks.capacity) {
        set_limit(interp);
        return true;
    }
    interp_prepare_returns(interp);
    return resize(interp, FIRST_FRAMES);
}

// A return writes the frame's saved register through the call's `b`, so these dummy calls point
// that at an unused slot.
void interp_prepare_returns(Interp *interp) {
    interp->resume[0].b = interp->called_back[0].b =
        &interp->code.temporaries[VAR_NONE - VAR_TEMPORARY];
    interp->resume[1].handler = handler_for(DO_RESUME, DO_END, false);
    interp->called_back[1].handler = handler_for(DO_CALLED_BACK, DO_END, false);
}

bool interp_grow_stack(Interp *interp) {
    size_t most = interp->runtime->max_depth, doubled = 2 * interp->stacks.capacity ?: 2;
    if (interp_depth(interp) < most) return resize(interp, doubled < most ? doubled : most);
    fault_too_deep(interp->runtime);
    return false;
}

void interp_add_native_calls(Interp *interp, int64_t count) {
    interp->stacks.native_calls += (uint64_t)count;
    set_limit(interp);
}

void interp_stop_at(Interp *interp, uint32_t op) {
    Jit *jit = interp->tier.jit;
    interp_claim_native(interp);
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
    for (const Frame *frame = interp->stacks.top; end && frame != interp->stacks.frames;) {
        if ((--frame)->call == interp->resume)
            end -= jit_unwind(jit, end);
        else
            *--end = frame->call == interp->called_back ? (uint32_t)frame->saved
                                                        : origin_of(&interp->code, frame->call);
    }
    interp_end(interp);
}

void interp_end(Interp *interp) {
    interp->has_stopped = true;
    interp->end = RUN_OVER;
    // A coroutine's frames go when it is discarded.
    if (interp->tier.jit && !interp->runtime->scheduler) jit_forget_frames(interp->tier.jit);
}
