// How far out of its loops a value may move. A guard that moves exits at the loop's start, where
// the interpreter runs the loop as written; so it may even move from where it might never have run.
#include "jit/passes/passes.h"

Value *loop_entry_state(Graph *g, Loop *loop) {
    const Value *start = loop_start(loop);
    if (loop->entry_state || !start) return loop->entry_state;
    const Value *inside = start->args[0];
    Value *state = new_value(g, V_STATE, inside->count, inside->args);
    state->block = NULL;
    state->capture = NEW(g->pool, Capture);
    *state->capture = *inside->capture;
    for (uint32_t i = 0; i < state->count; i++) {
        Value *arg = value_resolved(state->args[i]);
        state->args[i] = arg->block == loop->header ? entering_value(loop, arg) : arg;
    }
    return loop->entry_state = state;
}

bool may_move_guard(const Graph *g, const Value *guard) {
    return !(g->jit->profile->lessons[guard->site.op] & LESSON_CHECK_IN_PLACE);
}

// Only these exits run the op anew. Any other goes on as if the guard's own test had passed, which
// would be wrong for a wider test.
bool may_widen_guard(const Graph *g, const Value *guard) {
    return (guard->reason == EXIT_GUARD || guard->reason == EXIT_MOVED) && may_move_guard(g, guard);
}

// Whether the value can be computed before the loop. A guard needs only its operands there.
// Anything else also needs the guards and proofs that it relies on.
static bool is_invariant(const Value *value, const Loop *loop) {
    for (uint32_t i = 0; i < (value->op == V_GUARD ? 2 : value->count); i++)
        if (loop_holds(loop, value->args[i]->block)) return false;
    if (value->op == V_GUARD) return true;
    for (Value *link = value->after; link; link = link->after)
        if (loop_holds(loop, block_of_cover(value_resolved(link)))) return false;
    return true;
}

Block *hoisted_place(Graph *g, Value *value, const Value *version) {
    Block *place = value->block;
    if (value->op == V_GUARD && (!may_move_guard(g, value) || fold_test(value) == 1)) return place;
    for (Loop *loop = place->loop; loop && is_invariant(value, loop); loop = loop->outer) {
        bool is_certain = dominates(place, loop->turn_end);
        if ((version && loop_holds(loop, version->block)) ||
            (!is_certain && (place->cold || place->is_rare)))
            break;
        if (value->op == V_GUARD) {
            if ((!is_certain && !may_guess(g)) || !loop_entry_state(g, loop)) break;
            value->args[2] = loop->entry_state;
            value->reason = EXIT_MOVED;
        }
        place = loop->preheader;
    }
    return place;
}
