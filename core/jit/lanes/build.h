// Turning a routine into nodes; shared by build.c, flow.c and steps.c.
#pragma once

#include "jit/lanes/lanes.h"
#include "jit/rules/nesting.h"

// flow.c: the ops of one routine, each after all that lead forward to it, and its loops.
typedef struct Waypoint {
    uint32_t op, ways_in;
    // Of a loop's header: the registers that a whole turn may change; and likewise the spilled
    // variables, by declared_bit.
    uint64_t writes, writes_spills;
} Waypoint;

typedef struct Flow {
    VECTOR(Waypoint) order;
    uint32_t *places; // by op from `first` on: its place in `order`
    uint32_t first;
    Nesting nesting; // by place
} Flow;

Flow flow_of(Lanes *k, const Routine *routine);
static inline uint32_t flow_place(const Flow *flow, uint32_t op) {
    return flow->places[op - flow->first];
}
// Whether the place is in that loop. The place past the last, for returning, is in none.
static inline bool flow_holds(const Flow *flow, uint32_t loop, uint32_t place) {
    return place < flow->order.count ? nesting_holds(&flow->nesting, loop, place) : loop == NO_NODE;
}

// The variables are the registers by their numbers, and then each flag as a mask. So they match the
// bits of a Live.
enum { VARIABLE_COUNT = REGISTER_G + FLAG_COUNT };
typedef struct Variables {
    LaneNode *at[VARIABLE_COUNT];
    // The spilled variables, which all count as live; NULL while all are 0. Copies share this
    // array, so it is replaced rather than changed.
    LaneNode *const *spills;
} Variables;

// spills.c
LaneNode *spill_of(const Lanes *k, const Variables *variables, uint32_t index);
// Gives the variables an array of their own, which may be changed until they are next copied.
LaneNode **own_spills(Lanes *k, Variables *variables);
void merge_spills(Lanes *k, LaneNode *selector, Variables *into, const Variables *other);
static inline uint32_t spill_count(const Lanes *k) {
    return k->jit->analysis->program->spill_count;
}

// guess.c: a value that the node is likely to have in some call, or 0.
uint64_t guess_value(const LaneNode *node);

// steps.c. `active` has the lanes that run the op.
LaneNode *build_operand(Lanes *k, const Variables *variables, const Operand *operand);
void build_instruction(Lanes *k, Variables *variables, LaneNode *active);
void build_guard(Lanes *k, LaneNode *holds, LaneNode *active, Bail bail);
