// Joins the values that phis connect into bundles, so that their moves vanish. Where it cannot, it
// notes that they would like the same register.
#include "jit/allocate/allocate.h"

Bundle *bundle_of(const Value *value) {
    Bundle *bundle = value->bundle;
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

// Blocks are visited in order, so only the last few ranges of the larger bundle are involved.
static void merge(Graph *g, Bundle *into, Bundle *from, Ranges *tail) {
    if (into->ranges.count < from->ranges.count) return merge(g, from, into, tail);
    if (into == from || into->is_float != from->is_float || into->home.kind || from->home.kind)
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
    from->merged_into = into;
}

// What enters a loop stays apart from what goes round it, so each loop gets registers on its merit.
static void merge_phis(Graph *g, const Block *block, bool cold, Ranges *spare) {
    for (uint32_t i = 0; i < block->predecessors.count; i++) {
        const Block *from = block->predecessors.at[i];
        if (from->cold != cold || (block->is_loop_header && from->index < block->index)) continue;
        EACH (phi, block->phis)
            if (!value_is_known((*phi)->args[i]))
                merge(g, bundle_of(*phi), bundle_of((*phi)->args[i]), spare);
    }
}

static void attract(Graph *g, const Value *a, const Value *b, float weight, bool is_move) {
    Bundle *x = bundle_of(a), *y = value_is_known(b) ? NULL : bundle_of(b);
    if (x == y) return;
    if (is_move) x->benefit += weight;
    if (!y) return;
    if (is_move) y->benefit += weight;
    PUSH(g->pool, x->affinities, (Affinity){y, 0, weight});
    PUSH(g->pool, y->affinities, (Affinity){x, 0, weight});
}

static void attract_to_argument(Graph *g, const Value *value, uint64_t index, float weight) {
    if (!value_is_known(value))
        PUSH(g->pool, bundle_of(value)->affinities,
             (Affinity){NULL, target.arguments[index], weight});
}

static void note_affinities(Graph *g, const Block *block, const Value *value) {
    for (uint32_t i = 0; i < value->count; i++) {
        if (value->op == V_PHI)
            attract(g, value, value->args[i], block->predecessors.at[i]->frequency, true);
        if (value->op == V_CALL) attract_to_argument(g, value->args[i], i, block->frequency);
    }
    if (value->op == V_PARAMETER) attract_to_argument(g, value, value->number, block->frequency);
    // Most instructions overwrite one of their operands.
    if (value->op < IR_MOVE || value->op == V_SELECT)
        attract(g, value, value->args[value->op == V_SELECT ? 3 : 0], block->frequency / 2, false);
}

void make_bundles(Graph *g) {
    Ranges spare = {0};
    EACH (block, g->blocks)
        merge_phis(g, *block, false, &spare), merge_phis(g, *block, true, &spare);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block) note_affinities(g, *block, value);
}
