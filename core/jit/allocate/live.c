// Where each value is live, as ranges of positions. What only a state holds must last until the
// exit, but gains nothing from a register.
#include "jit/allocate/allocate.h"

// In one block, a value is live up to `end`. These are listed by value and then by block.
typedef struct LivePart {
    struct LivePart *next;
    const Value *value;
    Block *block;
    uint32_t end;
} LivePart;

typedef struct Liveness {
    Allocation *allocation;
    Graph *g;
    LivePart **uses;     // by bundle: the last one in each block
    LivePart **by_block; // the value that is being traced comes first
    Blocks pending;
} Liveness;

static void add_bundle(Allocation *a, Value *value) {
    Bundle *bundle = a->by_value[value->id] = NEW(a->graph->pool, Bundle);
    float frequency = value->block->frequency;
    *bundle = (Bundle){.only = value,
                       .index = a->bundles.count,
                       .benefit = value->op == V_PHI       ? 0
                                  : value->stays_in_memory ? -frequency
                                                           : frequency,
                       .is_float = value->is_float,
                       .is_needed = value->is_needed};
    if (value->stays_in_memory)
        bundle->home = (Location){.kind = IN_MEMORY, .number = value->args[0]->number};
    PUSH(a->graph->pool, a->bundles, bundle);
}

// Phis, and a function's parameters, are all written at once at their block's first position.
static void number_positions(Allocation *a) {
    uint32_t position = 0;
    EACH (each, a->graph->blocks) {
        Block *block = *each;
        block->first_position = position + 1;
        EACH_VALUE (value, block) {
            bool is_early = value->op == V_PHI || value->op == V_PARAMETER;
            value->position = is_early ? block->first_position - 1 : (position += 2);
            value->block = block;
            if (value_is(value, IS_CALL)) PUSH(a->graph->pool, a->calls, value);
            if (!value_is(value, HAS_EFFECT) && !value->is_fused) add_bundle(a, value);
        }
        block->end_position = position + 1;
    }
    a->position_count = position + 2;
}

// Records that the value must live up to `end` in the block. A state or a fused load passes the use
// on to its arguments.
static void note_use(const Liveness *l, Value *value, Block *block, uint32_t end, float weight) {
    if (value_is_known(value) || (value->op == V_STATE && value->stamp == l->g->stamp)) return;
    if (value->op == V_STATE || value->is_fused) {
        value->stamp = l->g->stamp;
        for (uint32_t i = 0; i < value->count; i++)
            note_use(l, value->args[i], block, end, value->is_fused ? weight : 0);
        return;
    }
    Bundle *bundle = l->allocation->by_value[value->id];
    LivePart **uses = &l->uses[bundle->index], *next = *uses;
    bundle->benefit += weight;
    if (next && next->block == block && next->end >= end) return;
    *(*uses = NEW(l->g->pool, LivePart)) =
        (LivePart){.next = next, .value = value, .block = block, .end = end};
}

// Records the block's uses. It goes backward, so that the earlier uses of a value or a state need
// no record.
static void collect_uses(const Liveness *l, Block *block) {
    Value *next_call = NULL;
    l->g->stamp++;
    for (uint32_t at = block->phis.count + block->values.count + 1; at-- > 0;) {
        Value *value = block_value(block, at);
        if (value_is(value, IS_CALL)) next_call = value;
        if (value->op == V_HOLD && next_call) {
            next_call->held = value->args[0];
            note_use(l, value->args[0], block, next_call->position + 2, 0);
        }
        for (uint32_t i = 0; i < value->count && !value->is_fused; i++) {
            Block *from = value->op == V_PHI ? block->predecessors.at[i] : NULL;
            if (from)
                note_use(l, value->args[i], from, from->end_position, 0);
            else
                note_use(l, value->args[i], block, value->position + 1,
                         value->is_needed ? block->frequency : block->frequency / 2);
        }
    }
}

// Makes the value live up to `end` in the block. Unless the value is made there, the block's
// predecessors are queued.
static void live_until(Liveness *l, const Value *value, Block *block, uint32_t end) {
    LivePart **first = &l->by_block[block->index], *next = *first;
    if (next && next->value == value) {
        if (next->end < end) next->end = end;
        return;
    }
    *(*first = NEW(l->g->pool, LivePart)) =
        (LivePart){.next = next, .value = value, .block = block, .end = end};
    if (block != value->block) PUSH(l->g->pool, l->pending, block);
}

// Makes the value live on every path from where it is made to each of its uses.
static void trace_value(Liveness *l, const Value *value, const LivePart *use) {
    live_until(l, value, value->block, value->position + 2);
    for (; use; use = use->next) live_until(l, value, use->block, use->end);
    while (l->pending.count) {
        const Block *block = POP(l->pending);
        EACH (from, block->predecessors) live_until(l, value, *from, (*from)->end_position);
    }
}

void add_range(Pool *pool, Ranges *ranges, Range range) {
    if (!ranges->count || LAST(*ranges).end < range.first)
        PUSH(pool, *ranges, range);
    else if (LAST(*ranges).end < range.end)
        LAST(*ranges).end = range.end;
}

void find_live_ranges(Allocation *a) {
    Graph *g = a->graph;
    a->by_value = NEW_ARRAY(g->pool, Bundle *, g->value_count);
    number_positions(a);
    Liveness l = {.allocation = a,
                  .g = g,
                  .uses = NEW_ARRAY(g->pool, LivePart *, a->bundles.count),
                  .by_block = NEW_ARRAY(g->pool, LivePart *, g->blocks.count)};
    EACH (block, g->blocks) collect_uses(&l, *block);
    EACH (bundle, a->bundles) trace_value(&l, (*bundle)->only, l.uses[(*bundle)->index]);
    EACH (block, g->blocks)
        for (const LivePart *live = l.by_block[(*block)->index]; live; live = live->next) {
            uint32_t first =
                live->value->block == *block ? live->value->position + 1 : (*block)->first_position;
            add_range(g->pool, &a->by_value[live->value->id]->ranges,
                      (Range){.first = first, .end = live->end});
        }
}
