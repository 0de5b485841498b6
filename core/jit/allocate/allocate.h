// Register allocation: where each value lives.
#pragma once

#include "jit/graph/graph.h"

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

// registers.c
void allocate_registers(Graph *g);
Location location_of(const Value *value);
const Bundles *saves_of(const Graph *g, const Value *call); // those to save round it
