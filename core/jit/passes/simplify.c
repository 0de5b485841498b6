// Folds every value, until that changes no more; then drops what nothing uses.
//
//   a = 2 + 3                     return 5
//   branch a > 4          →
//   return a | return 0
//
// It relies on nothing. It leaves the blocks in order, and every argument resolved.
#include "jit/passes/passes.h"

static void keep_successor(Block *block, uint32_t kept) {
    for (uint32_t i = 0; i < block->successors.count; i++) {
        Block *dropped = block->successors.at[i];
        if (i != kept) remove_predecessor(dropped, predecessor_index(dropped, block));
    }
    block->successors.at[0] = block->successors.at[kept];
    block->successors.count = 1;
    block->end->op = V_JUMP;
    block->end->count = 0;
}

// Turns a branch or a switch that is decided into a jump. Returns whether it did.
static bool fold_end(Graph *g, Block *block) {
    Value *end = block->end;
    fold_value(g, end);
    int outcome = end->op == V_BRANCH ? fold_test(end) : -1;
    if (outcome >= 0) {
        keep_successor(block, !outcome);
        return true;
    }
    if (end->op != V_SWITCH || !value_is_known(end->args[0]) ||
        end->args[0]->number >= block->cases.count)
        return false;
    keep_successor(block, block->cases.at[end->args[0]->number]);
    return true;
}

// Folds the values, and drops those that are replaced. Returns whether it dropped any.
static bool fold_list(Graph *g, Values *values) {
    uint32_t kept = 0, count = values->count;
    for (uint32_t i = 0; i < count; i++)
        if (!fold_value(g, values->at[i])) values->at[kept++] = values->at[i];
    values->count = kept;
    return kept < count;
}

static bool is_entered_from_above(const Block *block) {
    EACH (from, block->predecessors)
        if ((*from)->index < block->index && (*from)->is_reached) return true;
    return false;
}

// Values other than phis come after their arguments, so only a folded phi or a lost edge calls for
// another round. Blocks that a lost edge may have cut off wait for that round, because in a loop
// that nothing enters a value can fold to itself.
void simplify_graph(Graph *g) {
    for (bool is_reshaped = true, goes_on = true; goes_on;) {
        if (is_reshaped) remove_unreached(g);
        is_reshaped = goes_on = false;
        EACH (block, g->blocks) {
            if (is_reshaped && !((*block)->is_reached = is_entered_from_above(*block))) continue;
            fold_list(g, &(*block)->phis);
            fold_list(g, &(*block)->values);
            is_reshaped |= fold_end(g, *block);
        }
        for (uint32_t i = g->blocks.count; i-- > 0;)
            goes_on |= g->blocks.at[i]->is_reached && fold_list(g, &g->blocks.at[i]->phis);
        goes_on |= is_reshaped;
    }
    merge_blocks(g);
    remove_unused(g);
}

// Marks all that the pending values are made from. States are set aside in `states`, if given.
static void mark_arguments(Graph *g, Values *pending, Values *states) {
    while (pending->count) {
        Value *value = POP(*pending);
        value->is_needed = states;
        for (uint32_t i = 0; i < value->count; i++) {
            Value *arg = value->args[i] = value_resolved(value->args[i]);
            Values *list = states && arg->op == V_STATE ? states : pending;
            if (arg->stamp != g->stamp) PUSH(g->pool, *list, arg);
            arg->stamp = g->stamp;
        }
    }
}

static void keep_marked(const Graph *g, Values *values) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < values->count; i++)
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): no item is NULL
        if (values->at[i]->stamp == g->stamp) values->at[kept++] = values->at[i];
    values->count = kept;
}

void remove_unused(Graph *g) {
    Values pending = {0}, states = {0};
    g->stamp++;
    EACH (block, g->blocks)
        EACH_VALUE (value, *block) {
            if (!value_is(value, HAS_EFFECT) || value->replacement) continue;
            value->stamp = g->stamp;
            PUSH(g->pool, pending, value);
            mark_arguments(g, &pending, &states);
        }
    mark_arguments(g, &states, NULL);
    EACH (block, g->blocks) {
        keep_marked(g, &(*block)->phis);
        keep_marked(g, &(*block)->values);
    }
}
