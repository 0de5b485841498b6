// A coroutine's frames, in a form that belongs to no engine. A reload takes them out of the old
// program's code in this form, and puts them into the new program's.
#pragma once

#include "program/program.h"

typedef struct SavedFrame {
    uint32_t op; // an outer frame's call; in the innermost frame, the op that comes next
    uint32_t flags;
    uint64_t locals[LOCAL_COUNT]; // those that nothing reads any more may have any value
} SavedFrame;

typedef struct SavedFrames {
    VECTOR(SavedFrame) frames; // the innermost first
    uint64_t results[BANK_SIZE];
    // For a coroutine that is parked in the middle of an op: where that op keeps the innermost
    // frame's registers. It is NULL if they are in the runtime's own registers.
    uint64_t *op_locals;
} SavedFrames;

// Adds an outer frame. The result lasts until the next frame is added.
static inline SavedFrame *add_saved_frame(SavedFrames *saved, Pool *pool, uint32_t op) {
    PUSH(pool, saved->frames, (SavedFrame){op});
    return &LAST(saved->frames);
}
