// What running the program has shown, for the compiler to go by. None of it has to be true:
// wherever code relies on it, a guard leads back to the interpreter.
#pragma once

#include "ir/ir.h"

// The interpreter keeps the local registers of each unit in that many slots.
enum { SLOT_FLAGS = LOCAL_COUNT, UNIT_SLOTS };

// The interpreter counts the runs of an instruction up to this. One with fewer is rare.
enum { SETTLED = 16 };
enum { FEW_CALLEES = 4 };

// What the compiler should no longer assume of an op.
typedef enum Lesson {
    LESSON_GUARDS_FAIL = 1,        // so give it a slow path of its own
    LESSON_ACCESS_VARIES = 2,      // it does not always meet the same kind of object, or callee
    LESSON_CHECK_IN_PLACE = 4,     // its guards must not be moved or widened
    LESSON_DO_NOT_UNROLL = 8,      // the loop that starts here
    LESSON_NEEDS_LAST_RESORT = 16, // its slow path must be able to call
    LESSON_READS_COROUTINE = 32,
    LESSON_MEETS_LIST =
        // It has met a bare list. The bits from LIST_MAKER_SHIFT on have the maker of the latest
        // one.
    64,
    // The objects whose items it has reached: sealed in a cell, sealed in a wide one, or any other.
    LESSON_MEETS_CELL = 128,
    LESSON_MEETS_WIDE_CELL = 256,
    LESSON_MEETS_UNSEALED = 512,
} Lesson;
typedef uint32_t Lessons;
enum { LIST_MAKER_SHIFT = 16 };

// A computed skip has gone from one op to another.
typedef struct Landing {
    uint32_t from, to;
} Landing;
enum { FROM_ANY_SKIP = INT32_MAX };

typedef struct Profile {
    uint32_t *insns;  // by spot: 1 + the interpreter's instruction there, or 0 if it has none
    uint8_t *runs;    // by instruction
    Lessons *lessons; // by op
    Landing *landings;
    uint32_t landing_count;
    // Returns the header that the op's `nth` read or write of a handle last met, or NULL if that is
    // not known. With `of_item`, it counts the op's uses of an item window instead.
    const struct Object *(*object_seen)(const struct Profile *profile, uint32_t op, uint32_t nth,
                                        bool of_item);
    // The one kind of record whose field the op has reached; NO_KIND if there were none, or
    // several.
    uint32_t (*kind_seen)(const struct Profile *profile, uint32_t op);
    // Lists the routines that the op has called by their values, and counts them; 0 for many.
    uint32_t (*callees_seen)(const struct Profile *profile, uint32_t op, const Routine **callees);
} Profile;

static inline uint32_t runs_at(const Profile *profile, Spot spot) {
    return profile->insns[spot] ? profile->runs[profile->insns[spot] - 1] : 0;
}

// Where the op begins once its condition, if it has one, has held.
static inline Spot body_of(const Program *program, uint32_t op) {
    return spot_at(op, program->ops.at[op].condition != ALWAYS);
}
