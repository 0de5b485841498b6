// (scope ...): which objects are deleted when a block is left.
#pragma once

#include "runtime/runtime.h"

static inline void scope_open(Runtime *runtime) { runtime->scopes->depth++; }
// Deletes the innermost scope's objects, the newest first.
void scope_close(Runtime *runtime, Scopes *scopes);
// For a run that has ended inside some.
void scopes_close_all(Runtime *runtime, Scopes *scopes);

void scopes_free(Scopes *scopes);

// To the innermost of the runtime's. It returns false if there is no memory.
bool scope_add_record(Runtime *runtime, uint64_t handle);
void scope_add(Runtime *runtime, Scopes *scopes, Object *object); // to the innermost
void scope_release(Runtime *runtime, Object *object);             // from whichever it is in, if any
