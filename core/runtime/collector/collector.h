// Deleting the objects that nothing reaches: mark and sweep, while the program stands still.
// Registers have no types, so whatever equals a live handle counts as one. Nothing ever moves.
//
// An object is *managed* if an op of edition 2 has made it. The others are roots, as are registers,
// the *pins* of the ops under way, and what is *held* for a host or a plugin.
#pragma once

#include "runtime/runtime.h"

// Values that have yet to be looked at.
typedef struct Unscanned {
    const uint64_t *values;
    uint64_t count;
} Unscanned;

typedef enum HolderKind { HELD_BY_HOST = 1, HELD_BY_PLUGIN = 2 } HolderKind;

// A hash table of handles.
typedef struct Holds {
    struct Hold {
        uint64_t handle; // 0 if the entry is free
        uint8_t holders; // 0 once all have let go
    } *entries;
    size_t count, room;
} Holds;

// How many candidates are fetched into the cache together.
enum { BATCH_SIZE = 32 };

typedef struct Collector {
    bool is_collecting, is_marking;
    bool has_failed; // memory ran out while marking, so this collection deletes nothing
    bool is_blind;   // a pin or a hold could not be noted, so no collection is safe any more
    Unscanned *unscanned;
    size_t unscanned_count, unscanned_room;
    uint64_t batch[2 * BATCH_SIZE]; // values that look like handles
    uint32_t batch_count;
    Indices unreported;      // marked objects that hold handles outside their windows
    uint64_t largest_growth; // so far; see keep_pages_for
    uint64_t extra_work;     // in bytes: what this collection has read beside the live objects
    Holds holds;
    uint64_t count, longest_pause, total_pause; // the times are in nanoseconds
} Collector;

static inline uint64_t registers_live_at(const Runtime *runtime, uint32_t op) {
    return runtime->live ? runtime->live[op] : UINT64_MAX;
}

// collector.c
bool collector_open(Runtime *runtime); // unless it is open; false if memory runs out
void collector_free(Runtime *runtime);
void collector_set_limit(Runtime *runtime, uint64_t bytes);
// Collects if the op under way allows it, and returns whether anything was deleted.
bool collect_now(Runtime *runtime);
// The same for a run that is about to start with these arguments, if a collection is due.
void collect_before_run(Runtime *runtime, const uint64_t *arguments, uint32_t count);
// Before that much memory is taken. If even a collection leaves too little, it faults.
bool collect_for_memory(Runtime *runtime, uint64_t bytes);
static inline bool collector_make_room(Runtime *runtime, uint64_t bytes) {
    return !runtime->collector ||
           (bytes <= runtime->memory_mark &&
            runtime->memory_used <= runtime->memory_mark - bytes) ||
           collect_for_memory(runtime, bytes);
}
// After that descriptor was opened: collects if few are left.
void collect_for_descriptor(Runtime *runtime, int fd);
static inline bool op_is_managed(const Runtime *runtime, const Op *op) {
    return op->is_edition_2 || runtime->settings->collect_edition_1;
}

// mark.c. It reads the values later, so they must stay in place until mark_all has run.
void mark_lasting(Runtime *runtime, const uint64_t *values, uint64_t count);
// It reads the values at once.
void mark_values(Runtime *runtime, const uint64_t *values, uint64_t count);
static inline void mark_value(Runtime *runtime, uint64_t value) { mark_values(runtime, &value, 1); }
void mark_unmanaged_objects(Runtime *runtime);
// Marks all that the marked objects reach.
void mark_all(Runtime *runtime);

// roots.c
void mark_roots(Runtime *runtime);
void mark_coroutine(Runtime *runtime, struct Coroutine *co);
// For the engines: the r and arg registers, or the results, as far as they are live at that op.
void mark_locals(Runtime *runtime, uint32_t op, const uint64_t *locals);
void mark_results(Runtime *runtime, uint32_t op);

// sweep.c. It deletes what is managed and not marked, and clears the marks. Returns how many.
uint64_t sweep(Runtime *runtime, bool only_clears);
// For a coroutine that is collected. What its scopes would delete may still be in use, so those
// objects become managed instead.
void abandon_scopes(Runtime *runtime, Scopes *scopes);

// pins.c. A pin lasts until the op under way has ended.
void pin_handle(Runtime *runtime, uint64_t handle);
static inline void pin_if_handle(Runtime *runtime, uint64_t value) {
    if (crsn_may_be_handle(value)) pin_handle(runtime, value);
}
void unpin(Runtime *runtime, uint64_t handle);
typedef struct PinLevel {
    uint32_t base, floor;
} PinLevel;
// Makes the pins so far, and the frame's registers, outlast the routines that the op calls. Returns
// the level to go back to afterwards.
PinLevel pin_for_callbacks(Runtime *runtime, const uint64_t *locals);
// C code has got the value from crsn. It is pinned or held, as that extension or the host needs.
void hand_to(Runtime *runtime, const Module *module, uint64_t value);
// Decides whether an object that an extension has just made is managed, and pins or holds it.
// Callers use manage_new_object, which does the commonest case inline.
void manage_in_general(Runtime *runtime, const Module *maker, uint64_t handle);
static inline void manage_new_object(Runtime *runtime, const Module *maker, uint64_t handle) {
    Pins *pins = &runtime->pins;
    uint32_t origin = runtime_origin(runtime), count = pins->is_stale ? pins->floor : pins->count;
    if (!origin || !runtime->program || !runtime->program->ops.at[origin - 1].is_edition_2 ||
        !maker->is.reports_handles || runtime->callbacks.caller ||
        runtime->collector->is_collecting || count == pins->room)
        return manage_in_general(runtime, maker, handle);
    runtime->objects.tenants[(uint32_t)handle].is_managed = true;
    pins->handles[count] = handle;
    pins->count = count + 1;
    pins->is_stale = false;
}
// Calls `visit` with each value and handle that a definition gets.
void visit_inputs(Runtime *runtime, const Op *op, const crsn_value *inputs,
                  void (*visit)(Runtime *runtime, uint64_t value));
// What an engine calls for the op: its definition, or a function that does some work round it.
typedef void Definition(crsn_call *call);
Definition *definition_for(const Program *program, const Op *op);

// holds.c. hold and let_go ignore a value that is no live handle.
void hold(Runtime *runtime, uint64_t value, HolderKind holder);
void let_go(Runtime *runtime, uint64_t handle); // as far as the host holds it
bool is_held(const Runtime *runtime, uint64_t handle);
void mark_holds(Runtime *runtime);
