// Whether a new version of a program can take over from the one that is running, and where the
// running frames lie in it. Whenever the answer is no, the diagnostics get the reason.
#pragma once

#include "runtime/saved_frames.h"
#include "source/diagnostics.h"

typedef struct Comparison {
    const Program *old, *new;
    Pool *pool;
    Diagnostics *diagnostics;   // whose sources are the new program's
    struct BodyMatch **matches; // by a routine's slot: those that have been found so far
} Comparison;

// It checks the records and the root's statements.
bool can_take_over(Comparison *c);
// Rewrites the frames for the new program. That fails if a routine among them has changed in more
// than its constants.
bool move_frames(Comparison *c, SavedFrames *saved);
// Whether the statements that the root is done with would have been the same. `op` is where it
// stands in the old program, and `has_begun` says whether that op is already under way.
bool root_past_is_same(Comparison *c, uint32_t op, bool has_begun);
// For a message: the op's counterpart if it has one, or else the start of its routine or the root.
uint32_t nearest_new_op(Comparison *c, uint32_t op);

// Gives each of the new globals the value of the old global of that name, if there is one.
void carry_globals_over(Comparison *c, const uint64_t *old_values, uint64_t *new_values);
