// Joins the values that phis connect into bundles, so that their moves vanish. Where it cannot, it
// notes that they would like the same register.
#include "jit/allocate/allocate.h"

Bundle *bundle_of(const Allocation *allocation, const Value *value) {
    Bundle *bundle = allocation->by_value[value->id];
    for (; bundle->merged_into; bundle = bundle->merged_into)
        if (bundle->merged_into->merged_into)
            bundle->merged_into = bundle->merged_into->merged_into;
    return bundle;
}

static bool overlap(const Ranges *a, const Ranges *b) {
    for (uint32_t i = 0, j = 0; i < a->count && j < b->count;) {
        if (a->at[i].first < b->at[j].end && b->at[j].first < a->at[i].end) return true;
        *(a->at[i].end <= b->at[j].first ? &i : &j) += 1;
    }
    return false;
}

// Merges two bundles, unless they are live at the same time or are of different kinds. Blocks are
// visited in order, so only the last few ranges of the larger bundle can overlap. `tail` is scratch
// space.
static void merge(Graph *g, Bundle *into, Bundle *from, Ranges *tail) {
    if (into->ranges.count < from->ranges.count) return merge(g, from, into, tail);
    if (into == from || into->is_float != from->is_float || into->is_needed != from->is_needed ||
        into->home.kind || from->home.kind)
        return;
    const Ranges *added = &from->ranges;
    uint32_t kept = into->ranges.count;
    while (kept && into->ranges.at[kept - 1].end > added->at[0].first) kept--;
    tail->count = 0;
    for (uint32_t i = kept; i < into->ranges.count; i++) PUSH(g->pool, *tail, into->ranges.at[i]);
    if (overlap(tail, added)) return;
    into->ranges.count = kept;
    for (uint32_t i = 0, j = 0; i < tail->count || j < added->count;) {
        bool is_own =
            j == added->count || (i < tail->count && tail->at[i].first < added->at[j].first);
        add_range(g->pool, &into->ranges, is_own ? tail->at[i++] : added->at[j++]);
    }
    into->benefit += from->benefit;
    into->only = NULL;
    from->merged_into = into;
}

// Merges the block's phis with their arguments, on the edges that are aside or on those that are
// not. A value that enters a loop stays apart from the one that goes round it, so that each loop
// gets registers on its own merit.
static void merge_phis(const Allocation *a, const Block *block, bool is_aside, Ranges *spare) {
    for (uint32_t i = 0; i < block->predecessors.count; i++) {
        const Block *from = block->predecessors.at[i];
        if (from->is_aside != is_aside || (block->loop && from == block->loop->preheader)) continue;
        EACH (phi, block->phis)
            if (!value_is_known((*phi)->args[i]))
                merge(a->graph, bundle_of(a, *phi), bundle_of(a, (*phi)->args[i]), spare);
    }
}

// Notes that two values would like the same register. `is_move` says that they otherwise cost a
// move.
static void attract(const Allocation *a, const Value *value, const Value *other, float weight,
                    bool is_move) {
    Bundle *x = bundle_of(a, value), *y = value_is_known(other) ? NULL : bundle_of(a, other);
    if (x == y) return;
    if (is_move) x->benefit += weight;
    if (!y) return;
    if (is_move) y->benefit += weight;
    PUSH(a->graph->pool, x->affinities, (Affinity){.other = y, .weight = weight});
    PUSH(a->graph->pool, y->affinities, (Affinity){.other = x, .weight = weight});
}

static void attract_to_argument(const Allocation *a, const Value *value, uint64_t index,
                                float weight) {
    if (!value_is_known(value))
        PUSH(a->graph->pool, bundle_of(a, value)->affinities,
             (Affinity){.number = target.arguments[index], .weight = weight});
}

static void note_affinities(const Allocation *a, const Block *block, const Value *value) {
    for (uint32_t i = 0; i < value->count; i++) {
        if (value->op == V_PHI)
            attract(a, value, value->args[i], block->predecessors.at[i]->frequency, true);
        if (value->op == V_CALL && !is_callee_code(value, i))
            attract_to_argument(a, value->args[i], i, block->frequency);
    }
    if (value->op == V_PARAMETER) attract_to_argument(a, value, value->index, block->frequency);
    // Most instructions overwrite one of their operands.
    if (is_primitive(value->op) || value->op == V_SELECT)
        attract(a, value, value->args[value->op == V_SELECT ? 3 : 0], block->frequency / 2, false);
}

void make_bundles(const Allocation *a) {
    Ranges spare = {0};
    EACH (block, a->graph->blocks) {
        merge_phis(a, *block, false, &spare);
        merge_phis(a, *block, true, &spare);
    }
    EACH (block, a->graph->blocks)
        EACH_VALUE (value, *block) note_affinities(a, *block, value);
}
