// Register allocation: where each value lives. A value has one location for its whole life.
#pragma once

#include "jit/graph/graph.h"

typedef struct Location {
    enum { NOWHERE, IN_REGISTER, IN_SLOT, IN_MEMORY, AS_CONSTANT } kind;
    uint64_t number; // of the register or the frame's slot; or the address, or the constant
} Location;

// Positions in the code. A value's operands are read at its position, and it is written at the
// next.
typedef struct Range {
    uint32_t first, end;
} Range;
typedef VECTOR(Range) Ranges;

// A wish to share a register, which would save moves of that weight.
typedef struct Affinity {
    struct Bundle *other; // or NULL for the register `number`
    uint8_t number;
    float weight;
} Affinity;

// Values that share one location, because phis join them and they are never live together.
typedef struct Bundle {
    struct Bundle *merged_into;
    const Value *only; // its value, if it has no others
    uint32_t index;
    Ranges ranges;
    float benefit; // the weighted uses that a register would save
    float priority;
    bool is_float, is_needed;
    bool is_saved_at_once; // it is stored in its home where it is made, not at each call
    VECTOR(Affinity) affinities;
    Location location;
    Location home; // where it is when it has no register, or while a call has taken that
} Bundle;
typedef VECTOR(Bundle *) Bundles;

struct Allocation {
    Graph *graph;
    Bundle **by_value; // by id; each value's own, before any merging
    Bundles bundles;
    Values calls;     // by position
    Bundles *saves;   // for each call, the bundles to store in their homes
    uint32_t *places; // by the id of a constant or a global: where snapshots find it, once one does
    uint32_t position_count, slot_count;
};

// registers.c. The graph needs frequencies, and room for moves on every edge that leads to a phi.
Allocation allocate_function(Graph *g);
const Bundles *saves_of(const Allocation *allocation, const Value *call);

// Whether the machine register keeps its contents across the call.
static inline bool call_keeps(const Value *call, unsigned machine_register) {
    return !value_is(call, RUNS_ROUTINES) && target.kept_by_c >> machine_register & 1;
}

// snapshots.c. The first is for a call that holds a state, and otherwise gives NULL.
const Snapshot *held_snapshot(const Allocation *allocation, const Value *call);
// Records the exit that the value takes with its state, and returns its index.
uint32_t add_exit(const Allocation *allocation, const Value *value);

// classes.c: decides which values are best kept in float registers.
void choose_classes(Graph *g);

// live.c: numbers the values, and gives each a bundle of its own.
void find_live_ranges(Allocation *allocation);
// Adds a range at the end. None of the earlier ranges may start later than this one.
void add_range(Pool *pool, Ranges *ranges, Range range);

// bundles.c
void make_bundles(const Allocation *allocation);
Bundle *bundle_of(const Allocation *allocation, const Value *value);

static inline Location constant_location(uint64_t number) {
    return (Location){.kind = AS_CONSTANT, .number = number};
}

static inline Location location_in(const Allocation *allocation, const Value *value) {
    if (value_is_known(value)) return constant_location(value->number);
    return value->is_fused ? (Location){.kind = NOWHERE} : bundle_of(allocation, value)->location;
}
