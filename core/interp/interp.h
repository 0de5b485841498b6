// The threaded interpreter. It also stands behind the JIT: every run starts here, and whatever
// native code does not cover goes on here.
#pragma once

#include "interp/code.h"
#include "interp/tier.h"
#include "kernel/kernels.h"
#include "runtime/coroutines/coroutine.h"

// A call saves one register in its frame, and any others on a separate stack. Two kinds of frame
// are special. If `call` is Interp.resume, the frame stands for a run of native frames, and `saved`
// is their number of calls. If `call` is Interp.called_back, a definition has made the call, and
// `saved` is that definition's op.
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
    // The coroutine whose state is loaded, if the program has coroutines. While native code runs,
    // the current coroutine may be another.
    struct Task *task;
    bool was_preempted;     // if so, it goes on at an op that may expect Machine.last
    const Insn *at;         // the instruction that has called C; NULL while native code runs
    const Insn *crossed_at; // where native code was last entered or left, for a profiler
    // How native code has just left a callback, if the dispatch loop has yet to deal with that.
    // Otherwise it is JIT_RETURNED.
    JitEnd unseen_end;
    RunEnd end;      // why the dispatch loop has returned
    uint32_t rounds; // where there are coroutines, only one refuelling in so many takes a sample
    uint32_t fuel;   // jumps and calls until the next sample
    // A dummy call for frames to return to, followed by the instruction that goes back to native
    // code..
    Insn resume[2];
    Insn called_back[2]; // the same, for going back to a definition
    bool has_stopped;    // if so, the dispatch loops that wait for a callback just return
    Tier tier;
    Kernels kernels;
} Interp;

void interp_run(Interp *interp, const Routine *routine, const uint64_t *arguments);
void interp_free(Interp *interp);

// dispatch.c
void interp_dispatch(Interp *interp, const Insn *start);
bool interp_dispatches_at(uintptr_t address); // whether that is within the loop's machine code

// stack.c. Makes room for another frame. If there may be no more, it faults and returns false.
bool interp_grow_stack(Interp *interp);
// Empties the stack for a new run, and allocates it the first time.
bool interp_open_stack(Interp *interp);
// Fills in `resume` and `called_back`.
void interp_prepare_returns(Interp *interp);
void interp_add_native_calls(Interp *interp, int64_t count);
// Ends the run, and records the backtrace. `op` is where it stopped, or IN_NATIVE_CODE.
void interp_stop_at(Interp *interp, uint32_t op);
void interp_end(Interp *interp); // the program has run past its last op
constexpr uint32_t IN_NATIVE_CODE = UINT32_MAX;

// bare.c. Records in the profile which shape of object the instruction is about to meet.
void interp_note_object(const Interp *interp, const Insn *insn);
// For an instruction that has failed to reach or push an item. If the only reason is that the
// object is bare, this does the work, or prepares the instruction to be run again. Returns where to
// go on.
const Insn *interp_try_bare(Interp *interp, const Insn *insn);
// Teaches the op about the objects that it would meet if it ran now. Returns whether there are any.
bool interp_note_shapes(const Interp *interp, uint32_t op);
// For an op at which native code has left because an object had no header. The maker of each bare
// operand is given up. But if the operand is a list and `spares_lists` is set, the op is taught to
// expect a list instead.
typedef enum Remedy { NONE_IS_BARE, HAS_GIVEN_HEADERS, HAS_NOTED_LIST } Remedy;
Remedy interp_remedy_bare(Interp *interp, uint32_t op, bool spares_lists);

// roots.c: as `report_frames` in Callbacks.
void interp_report_frames(void *engine, Coroutine *co);

// saving.c: as `save` and `restore` in Engine.
void interp_save(void *engine, Coroutine *co, SavedFrames *saved, Pool *pool);
bool interp_restore_saved(void *engine, Coroutine *co, const SavedFrames *saved);

// tasks.c
Engine interp_engine(Interp *interp);
// Copies the stacks to the loaded task. Call it after any change to them, other than to their tops.
void interp_note_stacks(Interp *interp);
// Gives the loaded coroutine a native stack. Call it before any use of native frames.
void interp_claim_native(Interp *interp);
// Loads the coroutine that native code has switched to, if it has switched.
void interp_catch_up(Interp *interp);
// Puts the current coroutine at the back of the queue, if it may be pre-empted at this instruction.
// If that returns true, the caller must call interp_switch.
bool interp_preempts(Interp *interp, const Insn *insn);
Pause interp_pause_at(const Interp *interp, const Insn *insn);

// crossing.c: the ways to native code and back. Each says where the interpreter goes on.
typedef struct Onward {
    // GO_ON_HERE runs `insn` in the interpreter, even if it is an entrance to native code. With
    // HAS_SWITCHED, `insn` is what interp_switch would return.
    enum { GO_ON, GO_ON_HERE, HAS_SWITCHED, HAS_RETURNED, HAS_STOPPED } how;
    const Insn *insn;
} Onward;
Onward interp_enter_native(Interp *interp, const Insn *insn);
// Pushes a frame and saves registers, as the call at that spot would. It faults if it fails.
bool interp_replay_call(Interp *interp, Spot spot);
// Makes the interpreter's frames for a snapshot. They go above the native frames that still wait,
// which stand for `native_calls` calls. Returns the snapshot's extra values, or NULL after a fault.
const uint64_t *interp_restore(Interp *interp, const Snapshot *snapshot, const uint64_t *values,
                               uint64_t native_calls);

// recovery.c. These two are for a run that must stop, in that instruction or at that op (which may
// be IN_NATIVE_CODE). They go on at the handler of a try if they can, and otherwise return
// HAS_STOPPED.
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
