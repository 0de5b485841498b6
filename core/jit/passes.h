// The compiler's passes, in the order in which jit.c runs them.
#pragma once

#include "jit/graph.h"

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

// classes.c: decides which values are best kept in float registers.
void choose_classes(Graph *g);

typedef struct Range {
    uint32_t first, end;
} Range;
typedef VECTOR(Range) Ranges;

typedef struct Affinity {
    struct Bundle *other; // or NULL for the register
    uint8_t number;
    float weight;
} Affinity;

// Values that share one location, because phis join them and they are never live together.
typedef struct Bundle {
    struct Bundle *merged_into;
    uint32_t index;
    Ranges ranges;
    float benefit; // of a register over memory
    float priority;
    bool is_float;
    VECTOR(Affinity) affinities;
    Location location;
    Location home; // where it is when it has no register, or while a call has taken that
} Bundle;

// live.c: numbers the values, and gives each a bundle of its own. A value's operands are read at
// its position, and it is written at the next.
void find_live_ranges(Graph *g);
void add_range(Pool *pool, Ranges *ranges, Range range); // none there starts later

// bundles.c
void make_bundles(Graph *g);
Bundle *bundle_of(const Value *value);

// allocate.c
void allocate_registers(Graph *g);
Location location_of(const Value *value);
const Bundles *saves_of(const Graph *g, const Value *call); // those to save round it

// jit.c, for a dump.
bool jit_compile_all(Jit *jit);
