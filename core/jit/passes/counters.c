// Recognises a loop that counts: a phi moves by a constant step, and every turn compares it with a
// limit that the loop does not change.
//
//   i = phi(0, next)
//   next = i + 1                    is      first 0, step 1, offset 1,
//   branch next == n → way out              goes on while unequal to n
//
// It relies on find_loops.
#include "jit/passes/passes.h"

enum { LARGEST_STEP = 1 << 20 };

// What every turn passes to the phi, or NULL.
static Value *next_of(const Loop *loop, const Value *phi) {
    Value *next = NULL;
    if (phi->op != V_PHI || phi->block != loop->header) return NULL;
    for (uint32_t i = 0; i < phi->count; i++) {
        if (loop->header->predecessors.at[i] == loop->preheader) continue;
        if (next && next != value_resolved(phi->args[i])) return NULL;
        next = value_resolved(phi->args[i]);
    }
    return next;
}

Value *step_of(const Loop *loop, const Value *phi) {
    const Value *next = next_of(loop, phi);
    if (!next || next->op != IR_ADD) return NULL;
    Value *a = value_resolved(next->args[0]), *b = value_resolved(next->args[1]);
    Value *step = a == phi ? b : b == phi ? a : NULL;
    return step && !loop_holds(loop, step->block) ? step : NULL;
}

static bool is_small(uint64_t number) {
    return number + LARGEST_STEP <= 2 * (uint64_t)LARGEST_STEP;
}

// Whether operand `side` of the exit is a counter, given that the loop goes on while that operand
// and the other pass the test. If so, it fills in `counter`.
static bool counts_with(const Loop *loop, const Value *exit, int side, Test test,
                        Counter *counter) {
    uint64_t offset;
    Value *phi = value_split(value_resolved(exit->args[side]), &offset),
          *limit = value_resolved(exit->args[!side]);
    const Value *step = phi ? step_of(loop, phi) : NULL;
    if (!step || !value_is_known(step) || !is_small(step->number) || !is_small(offset) ||
        loop_holds(loop, limit->block))
        return false;
    *counter = (Counter){.phi = phi,
                         .first = entering_value(loop, phi),
                         .step = (int64_t)step->number,
                         .offset = (int64_t)offset,
                         .limit = limit,
                         .test = test,
                         .exit = exit};
    if ((test & OUTCOMES) == IF_UNEQUAL) return counter->step == 1 || counter->step == -1;
    return counter->step && (test & IF_UNEQUAL) == (counter->step > 0 ? IF_LESS : IF_GREATER);
}

static bool counts(const Loop *loop, const Value *exit, Test test, Counter *counter) {
    return !(test & (AS_FLOAT | AS_MASK)) &&
           (counts_with(loop, exit, 0, test, counter) ||
            counts_with(loop, exit, 1, test_swapped(test), counter));
}

// Looks in the block for a way out of the loop that tests a counter.
static bool is_counted_in(const Loop *loop, const Block *block, Counter *counter) {
    const Value *end = block->end;
    for (int way = 0; way < 2 && end->op == V_BRANCH; way++)
        if (!loop_holds(loop, block->successors.at[way]) &&
            counts(loop, end, way ? end->test : test_opposite(end->test), counter))
            return true;
    // A way out that has not been taken yet is a guard.
    EACH (each, block->values) {
        const Value *value = *each;
        if (value->op == V_GUARD && !value->replacement &&
            (value->reason == EXIT_UNSEEN || value->reason == EXIT_OUTSIDE) &&
            counts(loop, value, test_opposite(value->test), counter))
            return true;
    }
    return false;
}

bool find_counter(const Loop *loop, Counter *counter) {
    for (const Block *block = loop->turn_end; block != loop->preheader; block = block->dominator)
        if (is_counted_in(loop, block, counter)) return true;
    return false;
}
