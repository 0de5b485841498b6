// A reload cannot move a coroutine that is parked in the middle of an op, as C code is still using
// that op. Such an op becomes a *leftover*: it finishes as a part of the old program, while its
// coroutine's frames wait in saved form. Its results then go into those frames, and the frames into
// the new program's code. The old C stack is dropped, so the old code never runs again.
#pragma once

#include "runtime/coroutines/coroutine.h"

// A program that has been replaced. It stays in memory for as long as it has users.
typedef struct OldProgram {
    Program program;
    uint64_t *globals;
    uint32_t users;
    void (*free)(struct OldProgram *old);
} OldProgram;

typedef struct Leftover {
    OldProgram *old;
    uint32_t op;                  // in the old program
    uint64_t locals[LOCAL_COUNT]; // what belongs at `saved.op_locals`, while the op is parked
    SavedFrames saved;            // for the newest program; the frames are a block from malloc
    // While the op runs, the runtime has the old program, and these keep the newest.
    const Program *program;
    uint64_t *globals;
    bool has_finished;
} Leftover;

static inline Leftover *leftover_of(const Coroutine *co) {
    return co->parking ? co->parking->carrier->leftover : NULL;
}

void old_program_release(OldProgram *old);

// These switch the runtime to the old program as the op resumes, and back as it parks again.
void leftover_enter(Runtime *runtime, Leftover *leftover);
void leftover_leave(Runtime *runtime);

// The op is over. These save its results and leave its C stack for good, so they never return. The
// first is for an op that `execute` has run, and the second for a definition that was called
// directly.
void leftover_finish(Runtime *runtime, const uint64_t *locals, uint32_t flags);
void leftover_finish_call(Runtime *runtime, crsn_call *call);

// After that, it lets the current coroutine go on in the newest program, and frees the leftover.
void leftover_conclude(Scheduler *s, Leftover *leftover);
