// (scope ...): which objects are deleted when a block is left.
#pragma once

#include "runtime/runtime.h"

static inline void scope_open(Runtime *runtime) { runtime->scopes->depth++; }
// Deletes the innermost scope's objects, the newest first.
void scope_close(Runtime *runtime, Scopes *scopes);
// For a run that has ended inside some.
void scopes_close_all(Runtime *runtime, Scopes *scopes);

void scope_add(Runtime *runtime, Scopes *scopes, Object *object); // to the innermost
void scope_release(Runtime *runtime, Object *object);             // from whichever it is in, if any
