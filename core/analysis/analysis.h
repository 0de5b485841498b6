// What the fast engines need to know about a program before they translate it.
#pragma once

#include "program/program.h"

// The r, arg and res registers by their numbers, then the flags. Globals always count as live.
typedef uint64_t Live;

constexpr uint64_t LIVE_LOCALS = (UINT64_C(1) << LOCAL_COUNT) - 1;
constexpr uint64_t LIVE_RESULTS = UINT64_C(0xffff) << REGISTER_RES;
constexpr uint64_t ALL_GLOBALS = UINT64_C(0xffff) << REGISTER_G;
constexpr uint64_t LIVE_FLAGS = (uint64_t)ALL_FLAGS << REGISTER_G;

static inline uint32_t live_flags(Live live) { return (uint32_t)(live >> REGISTER_G); }
static inline bool is_live(Live live, uint64_t number) {
    return number >= REGISTER_G || live >> number & 1;
}

// Declared globals are too many for a bit each, so some share one.
enum { DECLARED_BITS = 64 };
static inline uint32_t declared_slot(uint64_t number) { return number % DECLARED_BITS; }
static inline uint64_t declared_bit(uint64_t number) {
    return UINT64_C(1) << declared_slot(number);
}

// The ops that one frame can reach without a call: usually one routine, or the root.
typedef struct Unit {
    uint32_t first, end;   // its ops all lie in this range
    uint32_t cycle;        // shared by the units that can call each other
    uint32_t result_count; // no caller reads a result register past these
    uint32_t most_results; // that any of its rets gives or any caller reads
    uint64_t writes;       // the global registers that it, or what it calls, may write
    uint64_t writes_declared, uses_declared; // likewise for those of (global), by declared_bit
    Live reads;
    uint32_t
        holders; // its r and arg registers that keep an object alive, even if nothing reads them
    bool may_delete;  // it, or what it calls, has an op that might delete a record
    bool may_collect; // likewise, one during which the collector may run
    bool has_routine; // unless it is the root's alone
    Indices callees;  // units, perhaps repeated
} Unit;

typedef struct Analysis {
    const Program *program;
    uint32_t *unit_of;  // by op
    VECTOR(Unit) units; // the last has no ops, and calls whatever a routine's value may lead to
    bool calls_values, calls_back; // whether any op does
    bool *has_skip;                // by region: whether a computed skip may land on any of its ops
    Live *live;                    // by op: what may be read, from there on, before it is written
} Analysis;

void analyse(Analysis *analysis, const Program *program, Pool *pool, Pool *scratch);

// What is live at the op once its condition has held.
Live live_in_body(const Analysis *analysis, uint32_t op);

static inline Unit *unit_at(const Analysis *analysis, uint32_t op) {
    return &analysis->units.at[analysis->unit_of[op]];
}

static inline Unit *any_routine(const Analysis *analysis) { return &LAST(analysis->units); }

// The unit that the call leads to.
static inline const Unit *callee_of(const Analysis *analysis, const Op *call) {
    return call->kind == OP_CALL
               ? unit_at(analysis, analysis->program->routines.at[call->target]->entry)
               : any_routine(analysis);
}

// Whether the unit may be entered again before that call returns. Another coroutine may come to
// any.
static inline bool call_may_reenter(const Analysis *analysis, uint32_t op) {
    return analysis->program->has_coroutines ||
           callee_of(analysis, &analysis->program->ops.at[op])->cycle ==
               unit_at(analysis, op)->cycle;
}

void find_holders(Analysis *analysis, Pool *scratch);
void find_units(Analysis *analysis, Pool *pool, Pool *scratch);
void find_liveness(Analysis *analysis, Pool *pool, Pool *scratch);
