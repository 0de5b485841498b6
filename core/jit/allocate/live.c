// Where each value is live, as ranges of positions.
#include <stdlib.h>

#include "jit/allocate/allocate.h"

typedef struct Use {
    Block *block;
    uint32_t end; // the position after the one that reads it
    struct Use *next;
} Use;

// Phis, and a function's parameters, are all written at once at their block's first position.
static void number_values(Graph *g) {
    uint32_t position = 0;
    EACH (each, g->blocks) {
        Block *block = *each;
        block->first_position = position + 1;
        EACH_VALUE (value, block) {
            bool is_early = value->op == V_PHI || value->op == V_PARAMETER;
            value->position = is_early ? block->first_position - 1 : (position += 2);
            value->block = block;
            value->bundle = NULL;
            if (value_is_call(value)) PUSH(g->pool, g->calls, value);
            if (value_has_effect(value)) continue;
            value->bundle = NEW(g->pool, Bundle);
            value->bundle->is_float = value->is_float;
            value->bundle->index = g->bundles.count;
            PUSH(g->pool, g->bundles, value->bundle);
        }
        block->end_position = position + 1;
    }
    g->position_count = position + 2;
}

static Use **collect_uses(Graph *g) {
    Use **uses = NEW_ARRAY(g->pool, Use *, g->bundles.count);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block)
            for (uint32_t i = 0; i < value->count; i++) {
                if (value_is_known(value->args[i])) continue;
                Bundle *bundle = value->args[i]->bundle;
                Block *at = value->op == V_PHI ? (*block)->predecessors.at[i] : *block;
                Use *use = NEW(g->pool, Use);
                *use = (Use){at, value->op == V_PHI ? at->end_position : value->position + 1,
                             uses[bundle->index]};
                uses[bundle->index] = use;
                if (value->op != V_PHI) bundle->benefit += at->frequency;
            }
    return uses;
}

static int by_first(const void *a, const void *b) {
    uint32_t x = ((const Range *)a)->first, y = ((const Range *)b)->first;
    return (x > y) - (x < y);
}

typedef struct Walk {
    Graph *g;
    const Value *value;
    Ranges found;
    Blocks pending;
} Walk;

static void live_until(Walk *w, Block *block, uint32_t end) {
    bool is_own = block == w->value->block;
    PUSH(w->g->pool, w->found,
         (Range){is_own ? w->value->position + 1 : block->first_position, end});
    if (is_own || block->stamp == w->g->stamp) return;
    block->stamp = w->g->stamp;
    PUSH(w->g->pool, w->pending, block);
}

static void trace_value(Walk *w, const Use *use) {
    Bundle *bundle = w->value->bundle;
    w->g->stamp++;
    w->found.count = 0;
    live_until(w, w->value->block, w->value->position + 2);
    for (; use; use = use->next) live_until(w, use->block, use->end);
    while (w->pending.count) {
        const Block *block = POP(w->pending);
        EACH (from, block->predecessors) live_until(w, *from, (*from)->end_position);
    }
    qsort(w->found.at, w->found.count, sizeof(Range), by_first);
    EACH (range, w->found) add_range(w->g->pool, &bundle->ranges, *range);
}

void add_range(Pool *pool, Ranges *ranges, Range range) {
    if (!ranges->count || LAST(*ranges).end < range.first)
        PUSH(pool, *ranges, range);
    else if (LAST(*ranges).end < range.end)
        LAST(*ranges).end = range.end;
}

void find_live_ranges(Graph *g) {
    number_values(g);
    Use **uses = collect_uses(g);
    Walk walk = {g};
    EACH (block, g->blocks)
        EACH_VALUE (value, *block) {
            Bundle *bundle = value->bundle;
            if (!bundle) continue;
            walk.value = value;
            trace_value(&walk, uses[bundle->index]);
            if (value->stays_in_memory)
                bundle->home = (Location){IN_MEMORY, value->args[0]->number};
            if (value->op != V_PHI)
                bundle->benefit +=
                    value->stays_in_memory ? -(*block)->frequency : (*block)->frequency;
        }
}
