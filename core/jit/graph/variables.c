// Turns variables into values and phis, on demand and without recursion (after Braun et al.,
// "Simple and Efficient Construction of Static Single Assignment Form").
#include "jit/graph/graph.h"

static Value **definition_in(Graph *g, const Block *block, uint32_t variable) {
    return table_entry(g, &g->definitions, (uint64_t)block->id << 32 | variable);
}

// Adds a phi for the variable, whose arguments close_phis will fill in.
static Value *open_phi(Graph *g, Block *block, uint32_t variable) {
    Value *phi = new_value(g, V_PHI, 0, NULL);
    phi->block = block;
    phi->site = block->site;
    phi->variable = variable;
    PUSH(g->pool, block->phis, phi);
    PUSH(g->pool, g->open_phis, phi);
    return phi;
}

Value *read_variable(Graph *g, uint32_t variable) {
    Value **known = definition_in(g, g->current, variable);
    return *known ? *known : (*known = open_phi(g, g->current, variable));
}

void write_variable(Graph *g, uint32_t variable, Value *value) {
    *definition_in(g, g->current, variable) = value;
}

// Returns the variable's value at the end of the block. It looks back through single predecessors,
// and opens a phi where paths join.
static Value *value_at_end(Graph *g, Block *last, uint32_t variable) {
    Block *first = last;
    Value *value;
    while (!(value = *definition_in(g, first, variable)) && first->predecessors.count == 1)
        first = first->predecessors.at[0];
    if (!value) value = open_phi(g, first, variable);
    for (Block *block = last;; block = block->predecessors.at[0]) {
        *definition_in(g, block, variable) = value;
        if (block == first) return value;
    }
}

// Every block must be reachable, or a chain of single predecessors could be a ring.
void close_phis(Graph *g) {
    while (g->open_phis.count) {
        Value *phi = POP(g->open_phis);
        const Block *block = phi->block;
        if (!block->is_reached) continue;
        // What reaches the entry unwritten is read only for a result that nobody looks at.
        if (block->predecessors.count == 0) phi->replacement = graph_constant(g, 0);
        phi->args = NEW_ARRAY(g->pool, Value *, block->predecessors.count);
        EACH (predecessor, block->predecessors)
            phi->args[phi->count++] = value_at_end(g, *predecessor, (uint32_t)phi->variable);
    }
}
