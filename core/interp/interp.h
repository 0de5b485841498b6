// The threaded interpreter. It also stands behind the JIT: every run starts here, and whatever
// native code does not cover goes on here.
#pragma once

#include "interp/code.h"
#include "interp/tier.h"
#include "kernel/kernels.h"
#include "runtime/coroutines/coroutine.h"

// A call saves one register here, and any others on a stack of their own. A frame whose `call` is
// the interpreter's `resume` stands for a run of native frames, and `saved` says how many calls.
// One whose `call` is `called_back` was made by the definition of the op in `saved`.
typedef struct Frame {
    const Insn *call;
    uint64_t saved;
} Frame;

typedef struct Stacks {
    Frame *frames, *frame_limit;
    uint64_t *saved;
    size_t capacity;       // of frames; `saved` has room for what that many calls can save
    uint64_t native_calls; // how many more calls the frames stand for than there are frames
    // The dispatch loop has its own tops, and leaves them here for others.
    Frame *top;
    uint64_t *saved_top;
} Stacks;

typedef struct Interp {
    Runtime *runtime;
    const Analysis *analysis;
    Code code;
    Stacks stacks;
    // Where there are coroutines: the one that is loaded. While native code runs, another one may
    // be current.
    struct Task *task;
    bool was_preempted;     // so it goes on at an op that may expect the latest float
    const Insn *at;         // the one that has called C; NULL while native code runs
    const Insn *crossed_at; // where native code was last entered or left, for a profiler
    JitEnd unseen_end;      // unless it is JIT_RETURNED, native code has just left a callback so
    RunEnd end;             // why the dispatch loop has returned
    uint32_t rounds; // where there are coroutines, only one refuelling in so many takes a sample
    uint32_t fuel;   // jumps and calls until the next sample
    Insn resume[2];  // a call to return to, and after it the instruction that goes back to native
                     // code
    Insn called_back[2]; // likewise, back to a definition
    bool has_stopped;    // so those that wait for a callback have nothing left to do
    Tier tier;
    Kernels kernels;
} Interp;

void interp_run(Interp *interp, const Routine *routine, const uint64_t *arguments);
void interp_free(Interp *interp);

// dispatch.c
void interp_dispatch(Interp *interp, const Insn *start);
bool interp_dispatches_at(uintptr_t address); // whether that is within the loop's machine code

// stack.c. The first faults and returns false if there may be no further frame.
bool interp_grow_stack(Interp *interp);
bool interp_open_stack(Interp *interp);
void interp_prepare_returns(Interp *interp); // `resume` and `called_back`
void interp_add_native_calls(Interp *interp, int64_t count);
// Records where the run stopped: at the op, or IN_NATIVE_CODE.
void interp_stop_at(Interp *interp, uint32_t op);
void interp_end(Interp *interp); // the program has run past its last op
constexpr uint32_t IN_NATIVE_CODE = UINT32_MAX;

// bare.c. The first is for the profile, before an instruction that reaches items.
void interp_note_object(const Interp *interp, const Insn *insn);
// After such an instruction, or a push, has failed. If that was only as its object is bare, it is
// done now, or can be. Returns where to go on.
const Insn *interp_try_bare(Interp *interp, const Insn *insn);
// Teaches the op about the objects that it would meet if it ran now. Returns whether there are any.
bool interp_note_shapes(const Interp *interp, uint32_t op);
// After native code has left at the op, for lack of a header. The maker of each bare operand is
// given up; but with `spares_lists`, the op is taught to expect a list instead.
typedef enum Remedy { NONE_IS_BARE, HAS_GIVEN_HEADERS, HAS_NOTED_LIST } Remedy;
Remedy interp_remedy_bare(Interp *interp, uint32_t op, bool spares_lists);

// roots.c: as `report_frames` in Callbacks.
void interp_report_frames(void *engine, Coroutine *co);

// saving.c: as `save` and `restore` in Engine.
void interp_save(void *engine, Coroutine *co, SavedFrames *saved, Pool *pool);
bool interp_restore_saved(void *engine, Coroutine *co, const SavedFrames *saved);

// tasks.c
Engine interp_engine(Interp *interp);
void interp_note_stacks(Interp *interp); // after any change but to their tops
// Before any use of native frames, and after native code has run.
void interp_claim_native(Interp *interp);
void interp_catch_up(Interp *interp);
// Whether it has given way, as it may only where an op starts; see interp_switch.
bool interp_preempts(Interp *interp, const Insn *insn);
Pause interp_pause_at(const Interp *interp, const Insn *insn);

// crossing.c: the ways to native code and back. Each says where the interpreter goes on.
typedef struct Onward {
    // HERE: not to native code again. After a switch, `insn` is as interp_switch gives it.
    enum { GO_ON, GO_ON_HERE, HAS_SWITCHED, HAS_RETURNED, HAS_STOPPED } how;
    const Insn *insn;
} Onward;
Onward interp_enter_native(Interp *interp, const Insn *insn);
// Saves the frame as the call at that spot would. It faults if it fails.
bool interp_replay_call(Interp *interp, Spot spot);
// Makes the frames that a snapshot describes, above the native ones that still wait, which stand
// for so many calls. Returns the values that are left; or NULL, after a fault.
const uint64_t *interp_restore(Interp *interp, const Snapshot *snapshot, const uint64_t *values,
                               uint64_t native_calls);

// recovery.c. The run must stop: in that instruction, at that op, or in native code. These go on at
// the handler of a try if they can, and otherwise end the dispatch loop with HAS_STOPPED.
Onward interp_stop_in(Interp *interp, const Insn *insn);
Onward interp_recover(Interp *interp, uint32_t op);

static inline uint64_t *interp_slots_at(const Interp *interp, uint32_t op) {
    return interp->code.unit_slots[interp->analysis->unit_of[op]];
}

// Without a ticker, nothing would pre-empt native code.
static inline bool interp_may_enter_native(const Interp *interp) {
    const Scheduler *s = interp->runtime->scheduler;
    return !s || s->count == 1 || s->ticker;
}
Onward interp_resume_native(Interp *interp);
// Where a computed skip leads; NULL after a fault.
const Insn *interp_skip(Interp *interp, uint32_t op, uint64_t distance);

static inline bool interp_push_frame(Interp *interp, Frame frame) {
    if (interp->stacks.top == interp->stacks.frame_limit && !interp_grow_stack(interp))
        return false;
    *interp->stacks.top++ = frame;
    return true;
}

static inline uint64_t interp_depth(const Interp *interp) {
    return (uint64_t)(interp->stacks.top - interp->stacks.frames) + interp->stacks.native_calls;
}
