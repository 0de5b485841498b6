#include "jit/rules/nesting.h"

#include <string.h>

// Gives the loop its nodes, by walking back from the ends of its turns to the header. The loops
// inside are known by now, and are stepped over. Returns false if the walk gets past the header.
static bool claim_nodes(const FlowGraph *graph, Nesting *nesting, uint32_t header, Pool *pool,
                        Indices *pending) {
    nesting->loop[header] = header;
    while (pending->count) {
        uint32_t node = POP(*pending);
        if (node < header) return false;
        if (nesting->loop[node] == NO_NODE) {
            nesting->loop[node] = header;
        } else {
            for (node = nesting->loop[node]; nesting->outer[node] != NO_NODE;)
                node = nesting->outer[node];
            if (node == header) continue;
            nesting->outer[node] = header;
        }
        for (uint32_t n = 0, from; (from = graph->predecessor(graph->context, node, n)) != NO_NODE;
             n++)
            PUSH(pool, *pending, from);
    }
    return true;
}

Nesting find_nesting(const FlowGraph *graph, Pool *pool) {
    uint32_t *numbers = NEW_ARRAY(pool, uint32_t, 2 * graph->count);
    memset(numbers, 0xff, 2 * sizeof *numbers * graph->count);
    Nesting nesting = {.loop = numbers, .outer = numbers + graph->count, .irregular = NO_NODE};
    Indices pending = {0};
    for (uint32_t header = graph->count; header-- > 0 && nesting.irregular == NO_NODE;) {
        for (uint32_t n = 0, from;
             (from = graph->predecessor(graph->context, header, n)) != NO_NODE; n++)
            if (from >= header &&
                (!graph->ends_turn || graph->ends_turn(graph->context, from, header)))
                PUSH(pool, pending, from);
        if (pending.count && !claim_nodes(graph, &nesting, header, pool, &pending))
            nesting.irregular = header;
    }
    return nesting;
}
