// Chooses the loops that are to be built as copies of their bodies: those that are small and turn a
// few times, known in advance. Their counters then fold away, and with them much else.
//
//   for dx in -1, 0, 1: sum += row[x + dx]     →     sum += row[x - 1] + row[x] + row[x + 1]
//
// It relies on simplify and find_loops.
#include "jit/passes/passes.h"

enum { MOST_COPIES = 8, MOST_VALUES = 500, MOST_GROWTH = 2000 };

// How often the header runs; or 0 if that is unknown, or too often.
static uint32_t count_turns(const Loop *loop) {
    Counter counter;
    if (!find_counter(loop, &counter) || !value_is_known(counter.first) ||
        !value_is_known(counter.limit))
        return 0;
    uint64_t tested = counter.first->number + (uint64_t)counter.offset;
    for (uint32_t turns = 1; turns <= MOST_COPIES; turns++, tested += (uint64_t)counter.step)
        if (!test_holds(counter.test, tested, counter.limit->number)) return turns;
    return 0;
}

// Returns the loop's size when it is unrolled. `sizes` has that for the headers of those inside it.
static uint32_t plan_loop(const Graph *g, const Loop *loop, const uint32_t *sizes,
                          Unrolling *plan) {
    uint32_t size = 0;
    for (uint32_t i = loop->header->index; i < loop->end && size <= MOST_VALUES;) {
        const Block *block = g->blocks.at[i];
        size += block->loop == loop ? block->values.count + 1 : sizes[i];
        i = block->loop == loop ? i + 1 : block->loop->end;
    }
    bool is_barred = g->jit->profile->lessons[spot_op(plan->header)] & LESSON_DO_NOT_UNROLL;
    plan->copies = is_barred || loop->calls || loop->header->is_rare ? 0 : count_turns(loop);
    if (size * plan->copies > MOST_VALUES) plan->copies = 0;
    return plan->copies ? size * plan->copies : MOST_VALUES + 1;
}

// A plan is for a place in the source, so it must suit every inlined appearance of that.
static void add_plan(Graph *g, Unrollings *plans, Unrolling plan) {
    EACH (earlier, *plans) {
        if (earlier->header != plan.header) continue;
        if (earlier->copies && (!plan.copies || plan.copies > earlier->copies))
            earlier->copies = plan.copies;
        return;
    }
    PUSH(g->pool, *plans, plan);
}

Unrollings choose_unrollings(Graph *g) {
    Unrollings plans = {0}, chosen = {0};
    uint32_t *sizes = NEW_ARRAY(g->pool, uint32_t, g->blocks.count), growth = 0;
    for (uint32_t i = g->loops.count; i-- > 0;) {
        const Loop *loop = g->loops.at[i];
        const Value *start = loop_start(loop);
        uint32_t *size = &sizes[loop->header->index];
        *size = MOST_VALUES + 1;
        if (!start) continue;
        Unrolling plan = {.header = start->args[0]->capture->level.spot};
        if (growth < MOST_GROWTH) *size = plan_loop(g, loop, sizes, &plan);
        if (plan.copies) growth += *size;
        add_plan(g, &plans, plan);
    }
    EACH (plan, plans)
        if (plan->copies) PUSH(g->pool, chosen, *plan);
    return chosen;
}
