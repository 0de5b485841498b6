// The plain engine: one op at a time, definitions only. It is the reference for the others, and it
// can pause after any op.
#pragma once

#include "runtime/coroutines/coroutine.h"

typedef struct PlainFrame {
    uint32_t call, flags;
    uint32_t saved; // which of the caller's locals were not 0, and so are on the value stack
} PlainFrame;

// Where one coroutine, or a program without any, has got to.
typedef struct Progress {
    uint32_t next, flags;
    PlainFrame *frames;
    uint64_t *values;
    size_t frame_count, frame_room, value_count, value_room;
} Progress;

typedef struct PlainTask {
    Progress progress;
    uint64_t registers[REGISTER_G];
    bool was_on_fiber;
} PlainTask;

typedef struct Plain {
    Runtime *runtime;
    Progress now;
    uint64_t steps_left;
    bool has_returned; // from the bottom frame
    // A stepped run gives an op that calls back this stack, so that it can pause in the routine.
    Fiber *fiber;
    bool is_stepped, is_on_fiber;
} Plain;

void plain_start(Plain *plain, Runtime *runtime, const Routine *routine, const uint64_t *arguments);
// Returns true if the steps ran out before the run did.
bool plain_run(Plain *plain, uint64_t steps);
// Lets a definition that is paused in a callback return, as if the run had been interrupted.
void plain_abandon(Plain *plain);
void plain_free(Plain *plain);

// For tasks.c: takes the steps that are left, from where it is.
RunEnd plain_go_on(Plain *plain);

// Saves the frame that has come to `now->next`, for a call. It faults if it fails.
bool plain_push_frame(Runtime *runtime, Progress *now, const uint64_t *locals);

// saving.c: as `save` and `restore` in Engine.
void plain_save(void *engine, Coroutine *co, SavedFrames *saved, Pool *pool);
bool plain_restore(void *engine, Coroutine *co, const SavedFrames *saved);

// roots.c: as `report_frames` in Callbacks.
void plain_report_frames(void *engine, Coroutine *co);

// tasks.c
Engine plain_engine(Plain *plain);
// Before an op, and after it. Both return whether the current coroutine has been suspended.
bool plain_suspends_before(Plain *plain, const Op *op);
bool plain_suspends_after(Plain *plain, uint32_t op);
