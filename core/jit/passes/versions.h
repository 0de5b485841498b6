// The state of each part of memory, as a value: the last store or call that may have changed it, or
// a V_VERSION where ways join. Two loads of one address give the same if they see the same version.
#pragma once

#include "jit/graph/graph.h"

typedef struct Versions {
    struct BlockVersions {
        Value *of[MEMORY_PARTS];
    } *by_block, *current; // as at each block's end, or as far as it has been visited
    Value **earlier;       // by the id of a store: the version that it replaced
} Versions;

// The blocks must be visited in the order that find_loops leaves.
Versions versions_open(Graph *g);
void versions_enter(Graph *g, Versions *versions, const Block *block);
void versions_note(Versions *versions, Value *effect);
// The oldest version for which the load surely gives what it does now.
Value *version_seen(const Versions *versions, const Value *load);
// What the load gives, if that version is a store to the same place; or NULL.
Value *stored_value(const Value *load, const Value *version);
