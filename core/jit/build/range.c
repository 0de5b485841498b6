// Chooses the ops to compile together. Their number is bounded, so no pass has to be linear.
#include "jit/jit.h"

enum { MOST_OPS = 2000 };

OpRange jit_range_at(const Analysis *analysis, uint32_t op) {
    const Unit *unit = unit_at(analysis, op);
    uint32_t limit = unit->end - op < MOST_OPS ? unit->end : op + MOST_OPS;
    OpRange range = {op, op + 1};
    for (uint32_t i = op; i < limit; i++) {
        const Op *jump = &analysis->program->ops.at[i];
        bool is_skip = jump->kind == OP_SKIP;
        if (!is_skip && (!op_jumps(jump) || jump->target >= range.end)) continue;
        uint32_t first = !is_skip && jump->target < range.first ? jump->target : range.first;
        if (i - first < MOST_OPS) range = (OpRange){first, i + 1, true};
    }
    if (unit->end - unit->first <= MOST_OPS)
        return (OpRange){unit->first, unit->end, range.has_loop};
    return range.has_loop ? range : (OpRange){op, limit};
}
