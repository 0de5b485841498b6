// Getting functions compiled, within the time that may be spent on it, and putting them to use.
#include "interp/interp.h"

enum {
    MILLISECOND = 1000000,
    // Compiling may take this much of the thread's own time, and one part in so many of the time
    // since the first sample.
    HEAD_START = 7 * MILLISECOND,
    SHARE = 14,
    EAGER_HEAD_START = 1000 * MILLISECOND,
    // One compilation may take this long, or so many times its heat.
    AFFORDABLE = 3 * MILLISECOND,
    HEAT_FACTOR = 3,
    FEWEST_OPS = 16,
    MOST_AT_ONCE = 256,
};

typedef struct Batch {
    Function *functions[MOST_AT_ONCE];
    uint32_t count;
} Batch;

// Returns how long compiling the anchor may take: what is left of the budget, but no more than its
// heat is worth.
static int64_t time_allowed(const Tier *tier, const Anchor *anchor) {
    int64_t left = (tier_is_eager(tier) ? EAGER_HEAD_START : HEAD_START) +
                   (clock_nanoseconds() - tier->started_at) / SHARE - tier->spent;
    int64_t worth = AFFORDABLE + HEAT_FACTOR * anchor->heat;
    return tier_is_eager(tier) || left < worth ? left : worth;
}

bool tier_open_jit(Interp *interp) {
    Tier *tier = &interp->tier;
    if (tier->jit || tier->why_no_jit) return !tier->why_no_jit;
    int64_t start = thread_nanoseconds();
    if (!tier->started_at) tier->started_at = clock_nanoseconds();
    tier->jit = jit_open(interp->runtime, interp->analysis, &interp->code.profile, &tier->options,
                         &tier->why_no_jit);
    tier->spent += thread_nanoseconds() - start;
    return tier->jit;
}

// Compiles the anchor if the budget allows, and adds its function to the batch. If it is too large,
// this tries again with fewer ops.
static void compile(Interp *interp, Anchor *anchor, Batch *batch) {
    Tier *tier = &interp->tier;
    JitRequest request = {.entrance = anchor->entrance,
                          .owner = anchor,
                          .most_ops = anchor->most_ops,
                          .attempts = anchor->attempts,
                          .is_eager = tier->mode == COMPILE_ALL,
                          .most_nanoseconds = time_allowed(tier, anchor)};
    if (request.most_nanoseconds <= anchor->cost || tier->why_no_jit) return;
    Compilation result = jit_compile(tier->jit, &request);
    anchor->compiled_at = clock_nanoseconds();
    tier->spent += result.spent;
    anchor->cost = result.outcome == TOO_SLOW ? result.wanted : result.spent;
    anchor->has_failed = result.outcome == HAS_FAILED;
    if (result.outcome == JIT_IS_FULL) tier->why_no_jit = "there is no room for more native code";
    if (result.outcome == TOO_LARGE && anchor->most_ops > FEWEST_OPS) {
        anchor->most_ops /= 3;
        return compile(interp, anchor, batch);
    }
    if (result.outcome == TOO_SLOW) return;
    anchor->attempts++;
    anchor->heat = 0;
    anchor->has_learnt = false;
    if (result.function) batch->functions[batch->count++] = result.function;
}

static void compile_callees(Interp *interp, const Function *function, Batch *batch) {
    const Code *code = &interp->code;
    EACH (index, function->callees) {
        bool is_hot = code->profile.runs[index_of(code, code->entries[*index])] >= SETTLED;
        if (batch->count == MOST_AT_ONCE || (!is_hot && interp->tier.mode != COMPILE_ALL)) continue;
        Anchor *callee = anchor_of(interp, interp->runtime->program->routines.at[*index]);
        if (callee && !callee->attempts) compile(interp, callee, batch);
    }
}

// Makes the interpreter and native callers enter this function for the anchor. With NULL, they
// interpret it again.
static void put_to_use(Interp *interp, Anchor *anchor, Function *function) {
    if (anchor->function) *anchor->function->is_dropped = true;
    anchor->function = function;
    code_set_entrance(&interp->code, anchor->insn, function);
    const Routine *routine = anchor->entrance.routine;
    if (routine) jit_link(interp->tier.jit, routine, function);
    if (routine && interp->code.callees) interp->code.callees[routine->slot].function = function;
}

void anchor_compile(Interp *interp, Anchor *anchor) {
    Tier *tier = &interp->tier;
    Batch batch;
    batch.count = 0;
    tier->is_compiling = true;
    if (tier_open_jit(interp)) compile(interp, anchor, &batch);
    for (uint32_t i = 0; i < batch.count; i++) compile_callees(interp, batch.functions[i], &batch);
    const char *problem = batch.count ? jit_seal(tier->jit) : NULL;
    tier->is_compiling = false;
    if (problem) tier->why_no_jit = problem;
    for (uint32_t i = 0; i < batch.count && !problem; i++, tier->compiled++)
        put_to_use(interp, batch.functions[i]->owner, batch.functions[i]);
}

void anchor_drop(Interp *interp, Anchor *anchor) {
    if (!anchor->function) return;
    interp->tier.dropped++;
    put_to_use(interp, anchor, NULL);
}

void tier_prepare(Interp *interp, const Routine *routine) {
    Anchor *anchor = anchor_of(interp, routine);
    if (anchor && !anchor->attempts) anchor_compile(interp, anchor);
}

// A function's neighbours mostly lie further on in the code, so one pass meets them in turn.
bool tier_compile_all(Interp *interp) {
    Tier *tier = &interp->tier;
    tier->mode = COMPILE_ALL;
    tier->spent = INT64_MIN / 2;
    EACH (routine, interp->runtime->program->routines) tier_prepare(interp, *routine);
    for (uint32_t i = 0; tier->anchors && i < interp->code.insns.count; i++) {
        if (!tier->anchors[i] || !tier->anchors[i]->function) continue;
        EACH (spot, tier->anchors[i]->function->neighbours) {
            Anchor *next = anchor_at(interp, insn_at(&interp->code, *spot));
            if (next && !next->attempts && next->insn > i) anchor_compile(interp, next);
        }
    }
    tier->spent = 0;
    return tier->compiled && !tier->why_no_jit;
}
