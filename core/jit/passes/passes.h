// The compiler's passes, in the order in which jit.c runs them.
#pragma once

#include "jit/graph/graph.h"

// build.c: from the routine's entry, or else from the op.
void build_graph(Graph *g, uint32_t op);

// blocks.c
Blocks remove_unreached(Graph *g); // returns the rest, each after those that lead forward to it
void merge_blocks(Graph *g);

// simplify.c: folds constants, and drops what is idle or unused. The first also reshapes blocks.
void simplify(Graph *g);
void simplify_values(Graph *g);

// depth.c
void drop_depth_checks(Graph *g);

// select.c: short branches become selections. Returns whether any did.
bool convert_branches(Graph *g);

// expand.c: division by a constant, and rounding, become simpler operations.
void expand_operations(Graph *g);

// loops.c: gives every edge room for moves, and finds the loops, frequencies and layout.
void find_loops(Graph *g);

// cache.c: keeps headers and their fields, and takes their loads out of loops.
void cache_fields(Graph *g);

// jit.c, for a dump.
bool jit_compile_all(Jit *jit);
