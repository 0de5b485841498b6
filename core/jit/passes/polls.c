// Makes every cycle look for a request to stop, unless it is brief or looks anyway, and drops the
// checks that the builder put in for cases which have not arisen.
//
//   loop: loop start, with a state          →          loop: poll
//
// It relies on check_spans, and comes after the last pass that moves guards. If it is turned off,
// every cycle looks.
#include "jit/passes/passes.h"

// Whether every turn of the loop calls C. Each such call polls when it is back.
static bool polls_anyway(const Loop *loop) {
    for (const Block *block = loop->turn_end; loop->calls && block != loop->preheader;
         block = block->dominator)
        EACH (value, block->values)
            if ((*value)->op == V_CALL_C) return true;
    return false;
}

static bool needs_poll(const Graph *g, const Block *block) {
    const Loop *loop = block->loop;
    if (!jit_runs(g->jit, PASS_POLLS)) return block->starts_cycle;
    return block->starts_cycle &&
           !(block_is_header(block) && (loop->is_brief || polls_anyway(loop)));
}

// Returns what a V_LOOP_START must look for. A function can be dropped while it runs only from
// within one of its calls.
static uint64_t checks_at(const Graph *g, const Value *start) {
    const Loop *loop = start->block->loop;
    bool calls = g->has_irregular_cycle ? g->calls_routines : loop && loop->calls_routines;
    return (calls ? IS_DROPPED : 0) | (g->jit->analysis->program->has_coroutines ? HAS_TICKED : 0);
}

// Whether the value has nothing left to do in the final code.
static bool is_idle(const Graph *g, Value *value) {
    if (value->op == V_REJOIN) return true;
    if (value->op == V_CHECK_ROOM) return !g->deepest;
    return value->op == V_LOOP_START && !(value->polls_for = checks_at(g, value));
}

void place_polls(Graph *g) {
    EACH (block, g->blocks) {
        bool polls = needs_poll(g, *block);
        Values values = take_values(g, *block);
        // A request to stop counts as a tick.
        bool looks_for_tick = values.count && values.at[0]->op == V_LOOP_START &&
                              checks_at(g, values.at[0]) & HAS_TICKED;
        g->site = (*block)->site;
        if (polls && !looks_for_tick) add_value(g, V_POLL, 0, NULL);
        EACH (value, values)
            if (!is_idle(g, *value)) PUSH(g->pool, (*block)->values, *value);
    }
}
