// Finds the loops of a flow graph, and how they nest. Both compilers use this: one for its blocks,
// and the other for a routine's ops.
#pragma once

#include "support/pool.h"

constexpr uint32_t NO_NODE = UINT32_MAX;

// The nodes are numbered so that each comes after all that lead forward to it.
typedef struct FlowGraph {
    const void *context;
    uint32_t count;
    // The node's nth predecessor; NO_NODE past the last.
    uint32_t (*predecessor)(const void *context, uint32_t node, uint32_t nth);
    // Of an edge that leads back: whether it ends a turn of a loop. NULL if every such edge does.
    bool (*ends_turn)(const void *context, uint32_t from, uint32_t header);
} FlowGraph;

// A loop goes by the number of its header. NO_NODE stands for none.
typedef struct Nesting {
    uint32_t *loop;  // by node: the innermost loop that holds it
    uint32_t *outer; // by header: the loop round its own
    // A loop that can be entered elsewhere than at its header. If there is one, the rest is void.
    uint32_t irregular;
} Nesting;

Nesting find_nesting(const FlowGraph *graph, Pool *pool);

// NO_NODE, as the loop, holds every node.
static inline bool nesting_holds(const Nesting *nesting, uint32_t loop, uint32_t node) {
    uint32_t own = nesting->loop[node];
    while (own != NO_NODE && own != loop) own = nesting->outer[own];
    return own == loop;
}
