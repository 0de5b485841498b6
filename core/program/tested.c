#include "program/tested.h"

typedef struct Search {
    const Program *program;
    Pool *pool;
    uint16_t *tested;
    Indices *sources; // by op: those that jump to it
    Indices pending;  // the ops whose predecessors have yet to hear of a new flag
} Search;

static void add_tested(Search *s, uint32_t op, uint16_t flags) {
    if (!(flags & ~s->tested[op])) return;
    s->tested[op] |= flags;
    PUSH(s->pool, s->pending, op);
}

static bool passes_flags_on(const Op *op) {
    return op->condition != ALWAYS || (op_goes_on(op) && !op_sets_flags(op));
}

uint16_t *flags_tested_from(const Program *program, Pool *pool) {
    uint32_t count = program->ops.count;
    Search s = {.program = program,
                .pool = pool,
                .tested = NEW_ARRAY(pool, uint16_t, count),
                .sources = NEW_ARRAY(pool, Indices, count)};
    uint16_t *in_region = NEW_ARRAY(pool, uint16_t, program->region_count);
    for (uint32_t i = 0; i < count; i++) {
        const Op *op = &program->ops.at[i];
        in_region[op->region] |= op->condition & ALL_FLAGS;
        for (uint32_t n = 0; n < op_target_count(op); n++)
            PUSH(pool, s.sources[op_target(op, n)], i);
    }
    // A computed skip may land on any op of its region.
    for (uint32_t i = 0; i < count; i++) {
        const Op *op = &program->ops.at[i];
        add_tested(&s, i, op->kind == OP_SKIP ? in_region[op->region] : op->condition & ALL_FLAGS);
    }
    while (s.pending.count) {
        uint32_t op = POP(s.pending);
        if (op && passes_flags_on(&program->ops.at[op - 1])) add_tested(&s, op - 1, s.tested[op]);
        EACH (source, s.sources[op]) add_tested(&s, *source, s.tested[op]);
    }
    return s.tested;
}
