// Turning a routine into nodes; shared by build.c, flow.c and steps.c.
#pragma once

#include "jit/lanes/lanes.h"
#include "jit/rules/nesting.h"

// flow.c: the ops of one routine, each after all that lead forward to it, and its loops.
typedef struct Waypoint {
    uint32_t op, ways_in;
    uint64_t writes; // of a loop's header: the registers that a whole turn may change
} Waypoint;

typedef struct Flow {
    VECTOR(Waypoint) order;
    uint32_t *places; // in that, by op from `first` on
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

// The registers by their numbers, and then each flag as a mask; so the bits of a Live.
enum { VARIABLE_COUNT = REGISTER_G + FLAG_COUNT };
typedef struct Variables {
    LaneNode *at[VARIABLE_COUNT];
} Variables;

// steps.c. `active` has the lanes that run the op.
LaneNode *build_operand(Lanes *k, const Variables *variables, const Operand *operand);
void build_instruction(Lanes *k, Variables *variables, LaneNode *active);
void build_guard(Lanes *k, LaneNode *holds, LaneNode *active, Bail bail);
