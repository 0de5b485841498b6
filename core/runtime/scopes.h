// (scope ...): which objects are deleted when a block is left.
#pragma once

#include "runtime/runtime.h"

static inline void scope_open(Runtime *runtime) { runtime->scopes->depth++; }
// Deletes the innermost scope's objects, the newest first.
void scope_close(Runtime *runtime, Scopes *scopes);
// For a run that has ended inside some.
void scopes_close_all(Runtime *runtime, Scopes *scopes);

void scopes_free(Scopes *scopes);

// The logged objects of the open scopes, the oldest first. `del` and `keep` leave their entries in
// place. Each scope's entries follow a mark, which is the depth of the entries before it.
typedef struct ScopeLog {
    size_t count, room;
    uint32_t depth; // of the newest entries
    uint64_t entries[];
} ScopeLog;

static inline bool scope_log_has_room(const Scopes *scopes) {
    return scopes->log && scopes->log->count + 2 <= scopes->log->room;
}
// Whether a new object needs no more room in the log.
static inline bool scope_can_log(const Scopes *scopes) {
    return !scopes->depth || scope_log_has_room(scopes);
}
bool scope_log_make_room(Runtime *runtime); // in the current log; it faults if it fails
// Whether the entry is the handle of an object that is neither deleted nor kept.
bool scope_owns_entry(const Objects *objects, uint64_t handle);

// To the innermost scope. There must be room.
static inline void scope_log_add(const Scopes *scopes, uint64_t handle) {
    ScopeLog *log = scopes->log;
    size_t count = log->count;
    if (__builtin_expect(log->depth != scopes->depth, false)) {
        log->entries[count++] = log->depth;
        log->depth = scopes->depth;
    }
    log->entries[count] = handle;
    log->count = count + 1;
}

void scope_add(Runtime *runtime, Scopes *scopes, Object *object); // to the innermost
void scope_release(Runtime *runtime, Object *object);             // from whichever it is in, if any
