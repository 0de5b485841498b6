// Moves what only one rare block needs into that block.
//
//   flags = sum == 0                         branch → exit, onward
//   branch → exit, onward          →         exit: flags = sum == 0
//   exit: a state with the flags                   a state with the flags
//
// It relies on estimate_frequencies and remove_unused.
#include "jit/passes/passes.h"

// Records that the block uses the user's arguments. For each value, by id, `users` has the one
// block that uses it; if several do, it has the value's own block.
static void note_uses(const Value *user, Block *block, Block **users) {
    for (uint32_t i = 0; i < user->count; i++) {
        Value *arg = user->args[i];
        if (arg->op != V_STATE)
            users[arg->id] = user->op == V_PHI || (users[arg->id] && users[arg->id] != block)
                                 ? arg->block
                                 : block;
        else if (users[arg->id] != block) {
            users[arg->id] = block;
            note_uses(arg, block, users);
        }
    }
}

static bool may_sink(const Value *value, const Block *to) {
    return !value_is(value, HAS_EFFECT) && value->count && value->op != V_LOAD &&
           to != value->block && to->is_aside && !value->block->is_aside;
}

// Backward, so that a value's users have their places before it gets its own.
void sink_values(Graph *g) {
    Block **users = NEW_ARRAY(g->pool, Block *, g->value_count);
    Values *arrivals = NEW_ARRAY(g->pool, Values, g->blocks.count);
    EACH (block, g->blocks)
        EACH (phi, (*block)->phis) note_uses(*phi, *block, users);
    for (uint32_t i = g->blocks.count; i-- > 0;) {
        Block *block = g->blocks.at[i];
        note_uses(block->end, block, users);
        for (uint32_t at = block->values.count; at-- > 0;) {
            Value *value = block->values.at[at];
            if (users[value->id] && may_sink(value, users[value->id])) {
                value->block = users[value->id];
                PUSH(g->pool, arrivals[value->block->index], value);
            }
            note_uses(value, value->block, users);
        }
    }
    EACH (block, g->blocks) {
        Values values = take_values(g, *block), *arrived = &arrivals[(*block)->index];
        while (arrived->count) PUSH(g->pool, (*block)->values, POP(*arrived));
        EACH (value, values)
            if ((*value)->block == *block) PUSH(g->pool, (*block)->values, *value);
    }
}
