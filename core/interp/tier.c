// The interpreter samples where it is, and heats the anchors round that place. An anchor is
// compiled when it has run for about as long as compiling it takes, so code that runs once is never
// compiled.
#include "interp/interp.h"

// Times are in nanoseconds.
enum {
    LEAST_HEAT = 100000,
    OPENING_COST = 400000, // of loading the encoder
    LONGEST_SAMPLE = 20000000,
    EARLY_SAMPLES = 200,
    LATER_SAMPLE = 50000, // the least time between two after those
    MIXED_SAMPLE = 60000, // what one counts for at most, if native code has run during it
    FREE_ATTEMPTS = 4,    // each one after these needs twice the heat
    NEGLIGIBLE = 300,     // heat of less than one part in so many is forgotten

    CALLBACKS_PER_SAMPLE = 1024,
    CALLBACK_OVERHEAD = 20,
    ENTRY_OVERHEAD = 6,
    EXIT_OVERHEAD = 40,
    EXIT_HEAT = 160, // with the way back in, and the steps in between, which samples mostly miss
    OVERHEAD_CHECK = 100000,
    // Functions are dropped if their overhead is more than one part in this many of the time.
    WORST_OVERHEAD = 6,

    FAILURES_TO_LEARN = 8,
    MOST_ANCHORS = 24,
    CALLERS_HEATED = 3,
};

// Whether the anchor is hot enough to be compiled, or to be compiled again.
static bool is_due(const Tier *tier, const Anchor *anchor) {
    if (anchor->has_failed || (anchor->function && !anchor->has_learnt)) return false;
    uint32_t late = anchor->attempts < FREE_ATTEMPTS ? 0 : anchor->attempts + 1 - FREE_ATTEMPTS;
    if (!late && tier_is_eager(tier)) return true;
    int64_t cost =
        (anchor->cost > LEAST_HEAT ? anchor->cost : LEAST_HEAT) + (tier->jit ? 0 : OPENING_COST);
    return anchor->heat >> (late < 32 ? late : 32) >= cost;
}

// Compiles the anchor if it is due, unless its heat has built up so slowly that it does not matter.
// Returns whether compiling was tried.
static bool compile_if_due(Interp *interp, Anchor *anchor) {
    Tier *tier = &interp->tier;
    if (tier->why_no_jit || !is_due(tier, anchor)) return false;
    int64_t now = clock_nanoseconds(), cost = anchor->cost;
    if (anchor->function && anchor->heat &&
        anchor->heat < (now - anchor->compiled_at) / NEGLIGIBLE) {
        anchor->heat = 0;
        anchor->compiled_at = now;
        return false;
    }
    anchor_compile(interp, anchor);
    tier->sampled_at = clock_nanoseconds();
    return anchor->cost != cost;
}

// Lists the anchors to heat, from the inside out: the loops and the routine here, and then those of
// the nearest callers.
static uint32_t list_anchors(Interp *interp, const Insn *insn, Anchor **list) {
    uint32_t count = anchors_round(interp, insn, list, MOST_ANCHORS);
    const Code *code = &interp->code;
    if (!count && !returns_at_once(code, insn)) count = (list[0] = anchor_at(interp, insn)) != NULL;
    for (const Frame *frame = interp->stacks.top;
         frame > interp->stacks.frames && interp->stacks.top - frame < CALLERS_HEATED;) {
        const Insn *call = (--frame)->call;
        if (call == interp->resume || call == interp->called_back ||
            code->profile.runs[index_of(code, call)] < SETTLED)
            break;
        count += anchors_round(interp, call, list + count, MOST_ANCHORS - count);
    }
    if (interp->tier.to_blame) list[count++] = interp->tier.to_blame;
    return count;
}

void tier_sample(Interp *interp, const Insn *insn) {
    Tier *tier = &interp->tier;
    if (tier->mode == COMPILE_NOTHING || tier->why_no_jit) return;
    int64_t now = clock_nanoseconds(), elapsed = tier->sampled_at ? now - tier->sampled_at : 0;
    int64_t most = tier->has_crossed ? (int64_t)MIXED_SAMPLE * (tier->skipped + 1) : LONGEST_SAMPLE;
    if (!tier->started_at) tier->started_at = now;
    // In a large program, finding the anchors takes long enough to matter.
    if (tier->samples > EARLY_SAMPLES && elapsed < LATER_SAMPLE && !tier->warmup) {
        tier->skipped++;
        return;
    }
    tier->sampled_at = now;
    tier->has_crossed = false;
    tier->skipped = 0;
    tier->samples++;
    Anchor *list[MOST_ANCHORS + 1];
    uint32_t count = list_anchors(interp, insn, list);
    for (uint32_t i = 0; i < count; i++) {
        if (list[i]->sample != tier->samples) list[i]->heat += elapsed < most ? elapsed : most;
        list[i]->sample = tier->samples;
    }
    // The outermost anchor makes the best code. Those inside it are compiled only if they get hot
    // again before the program comes round to it.
    for (uint32_t i = count; i-- > 0;) {
        if (!compile_if_due(interp, list[i])) continue;
        if (list[i]->function)
            while (i-- > 0) list[i]->heat = 0;
        return;
    }
}

// Heats a routine that a definition calls. However short the routine is, native code saves each
// call the way into the interpreter.
void tier_note_callback(Interp *interp, const Routine *routine, Callee *callee) {
    Tier *tier = &interp->tier;
    if (tier->mode == COMPILE_ALL) return tier_prepare(interp, routine);
    uint32_t period = tier->warmup ?: CALLBACKS_PER_SAMPLE;
    if (tier->mode == COMPILE_NOTHING || ++callee->callbacks < period) return;
    callee->callbacks = 0;
    Anchor *anchor = tier->why_no_jit ? NULL : anchor_of(interp, routine);
    if (!anchor) return;
    anchor->heat += (int64_t)period * CALLBACK_OVERHEAD;
    compile_if_due(interp, anchor);
}

static void drop_for_overhead(Interp *interp, Anchor *anchor) {
    // While there is something to learn, the next function may do better, and need not wait.
    anchor->heat = anchor->has_learnt ? anchor->cost : 0;
    anchor->attempts += !anchor->has_learnt;
    interp->tier.spent += anchor->overhead;
    anchor_drop(interp, anchor);
}

// Drops the functions with the most overhead, if entering and leaving native code has taken too
// much of the time. It judges the sum, because many small shares may together be most of the time.
static void review_overhead(Interp *interp) {
    Tier *tier = &interp->tier;
    int64_t now = thread_nanoseconds(), heaviest = 0;
    bool is_too_much = now - tier->overhead_since < WORST_OVERHEAD * tier->overhead;
    for (const Anchor *each = tier->with_overhead; each; each = each->next_with_overhead)
        if (each->function && each->overhead > heaviest) heaviest = each->overhead;
    for (Anchor *each = tier->with_overhead; each; each = each->next_with_overhead) {
        if (is_too_much && each->function && each->overhead >= heaviest / 4)
            drop_for_overhead(interp, each);
        each->overhead = 0;
    }
    tier->with_overhead = NULL;
    tier->overhead = 0;
    tier->overhead_since = now;
}

static void add_overhead(Interp *interp, Anchor *anchor, int64_t overhead) {
    Tier *tier = &interp->tier;
    if (!anchor->overhead) {
        anchor->next_with_overhead = tier->with_overhead;
        tier->with_overhead = anchor;
    }
    anchor->overhead += overhead;
    if ((tier->overhead += overhead) >= OVERHEAD_CHECK) review_overhead(interp);
}

const Function *tier_enter(Interp *interp, const Insn *insn) {
    Tier *tier = &interp->tier;
    Anchor *anchor = tier->anchors[index_of(&interp->code, insn)];
    tier->has_crossed = true;
    tier->to_blame = NULL;
    // A definition has to enter one engine or the other.
    if (interp->stacks.top == interp->stacks.frames ||
        interp->stacks.top[-1].call != interp->called_back)
        add_overhead(interp, anchor, ENTRY_OVERHEAD);
    return tier->mode == COMPILE_NOTHING ? NULL : anchor->function;
}

// Records the lesson of an exit. Returns whether compiling again would now give other code.
static bool learn(Interp *interp, const Exit *exit) {
    Lessons *lessons = &interp->code.profile.lessons[exit->op];
    // The guard may have failed only for lack of a header. Once it has one, the same code will do.
    if (exit->reason == EXIT_NO_HEADER || exit->reason == EXIT_MOVED) {
        const Anchor *anchor = exit->function->owner;
        Remedy remedy = interp_remedy_bare(interp, exit->op, anchor->attempts < FREE_ATTEMPTS);
        if (remedy) return remedy == HAS_NOTED_LIST;
    }
    switch (exit->reason) {
    case EXIT_GUARD:
    case EXIT_LAST_RESORT:
        if (exit->taken < (tier_is_eager(&interp->tier) ? 2 : FAILURES_TO_LEARN)) return false;
        return *lessons |=
               exit->reason == EXIT_GUARD ? LESSON_GUARDS_FAIL : LESSON_NEEDS_LAST_RESORT;
    case EXIT_ACCESS: return *lessons |= LESSON_ACCESS_VARIES;
    case EXIT_OTHER_SHAPE:
        return interp_note_shapes(interp, exit->op) || (*lessons |= LESSON_ACCESS_VARIES);
    case EXIT_MOVED: return *lessons |= LESSON_CHECK_IN_PLACE;
    case EXIT_UNROLLED: return *lessons |= LESSON_DO_NOT_UNROLL;
    default: return exit->reason == EXIT_UNSEEN || exit->reason == EXIT_SKIP;
    }
}

// Returns the anchor to compile so that the interpreter has less to do after such an exit, or NULL.
// `own` is the anchor of the function that has left.
static Anchor *anchor_wanted(Interp *interp, const Exit *exit, const Insn *landing, Anchor *own) {
    const Code *code = &interp->code;
    switch (exit->reason) {
    case EXIT_CALL: return anchor_of(interp, exit->snapshot->routine);
    case EXIT_OUTSIDE: return anchor_at(interp, landing);
    case EXIT_CALLEE: {
        const Routine *callee = routine_of_value(code->program, *call_from(code, landing)->a);
        return callee ? anchor_of(interp, callee) : NULL;
    }
    case EXIT_INTERPRETED: {
        const Insn *next = insn_at(code, spot_at(origin_of(code, landing) + 1, false));
        return next && !returns_at_once(code, next) ? anchor_at(interp, next) : NULL;
    }
    default: return own;
    }
}

void tier_note_exit(Interp *interp, Exit *exit, const Insn *landing) {
    Tier *tier = &interp->tier;
    // A routine that has no function has no anchor either. The cost goes to its caller, which may
    // be a loop that would never end by itself.
    const Function *function =
        exit->reason == EXIT_CALL ? jit_waiting_caller(tier->jit) : exit->function;
    Anchor *anchor = function->owner;
    bool is_current = anchor->function == function;
    exit->taken++;
    tier->has_crossed = true;
    if (exit->reason == EXIT_NO_ROOM) jit_make_room(tier->jit, interp_depth(interp));
    if (learn(interp, exit) && is_current) anchor->has_learnt = true;
    tier->to_blame = anchor_wanted(interp, exit, landing, anchor);
    if (tier->to_blame) {
        tier->to_blame->heat += EXIT_HEAT;
        compile_if_due(interp, tier->to_blame);
    }
    if (anchor->function == function) add_overhead(interp, anchor, EXIT_OVERHEAD);
}

void tier_free(Tier *tier) {
    jit_close(tier->jit);
    pool_free(&tier->pool);
}
