// Chooses what to compile, by translating from the entrance for as long as the code has run and
// there is room. Everywhere else the translation leaves for the interpreter.
#include "ir/builder.h"
#include "jit/inspect/inspect.h"

enum {
    // Rare code is cheaper to include than to leave for, but it must not crowd out what is hot.
    FIRST_RARE_OPS = 120,
    LATER_RARE_OPS = 500,
    ATTEMPTS_TO_TRUST = 3, // after these, code that has never run counts as rare too
    FEWEST_GUESSES = 3,    // of where a skip leads that has never run
    MOST_TARGETS = 1024,
    LONGEST_TEST = 3,
};

static const Profile *profile_of(const Region *region) { return region->graph->jit->profile; }

bool region_is_rare(const Region *region, Spot spot) {
    return !region->graph->request->is_eager && runs_at(profile_of(region), spot) < SETTLED;
}

// Whether the op ends the run, as a halt or a fault does.
static bool is_last(const Op *op) {
    return !op_goes_on(op) && !op_target_count(op) && op->kind != OP_SKIP && op->kind != OP_RETURN;
}

// Whether only the interpreter may run the op. That holds for an op that calls back, so that no
// native frame waits for C code that runs routines. It also holds for a calli with an @ operand: an
// exit must be able to start the op anew, and the read of an object could not be undone.
static bool is_interpreted(const Program *program, const Op *op) {
    for (uint32_t i = 0; op->kind == OP_CALL_VALUE && i < op->operand_count; i++)
        if (op_operands(program, op)[i].indirect) return true;
    return op_calls_back(op);
}

// Returns why the translation should exit at the spot, or NO_REASON to translate it.
static Reason reason_at(Region *region, Spot spot) {
    const Op *op = op_of(&region->ir, spot_op(spot));
    const Program *program = region->ir.analysis->program;
    if (spot == body_of(program, spot_op(spot)) && is_last(op)) return EXIT_LAST;
    if (spot == body_of(program, spot_op(spot)) && is_interpreted(program, op))
        return region->most_ops == ONLY_OPENING ? EXIT_OUTSIDE : EXIT_INTERPRETED;
    if (!region->op_count) return NO_REASON;
    if (region->most_ops == ONLY_OPENING)
        return op->kind == OP_RETURN && !region_is_rare(region, spot) ? NO_REASON : EXIT_OUTSIDE;
    // Entering a loop nest in its middle would leave the outer loops without one way in.
    if (!region->entrance.routine && spot_op(spot) < spot_op(region->entrance.spot))
        return EXIT_OUTSIDE;
    if (region_is_rare(region, spot)) {
        bool has_run = runs_at(profile_of(region), spot) || region->awaits_returns ||
                       region->graph->request->attempts >= ATTEMPTS_TO_TRUST;
        if (!has_run || !region->rare_ops_left) return EXIT_UNSEEN;
        region->rare_ops_left--;
    }
    return (region->is_cut |= region->op_count >= region->most_ops) ? EXIT_OUTSIDE : NO_REASON;
}

static uint8_t reason_to_leave(Guide *guide, Spot spot) {
    Region *region = (Region *)guide;
    Reason reason = profile_of(region)->insns[spot] ? reason_at(region, spot) : NO_REASON;
    region->op_count += !reason;
    return reason;
}

// An op gets a slow path only once its guards have failed. Without a profile, the program's own
// tests of the flags say where it expects a failure.
static uint8_t reason_to_retry(Guide *guide, uint32_t op, Remainder remainder) {
    enum { FAILURES = CRSN_OV | CRSN_INVAL | CRSN_FULL | CRSN_EMPTY };
    const Region *region = (Region *)guide;
    if (remainder == LAST_RESORT)
        return profile_of(region)->lessons[op] & LESSON_NEEDS_LAST_RESORT ? NO_REASON
                                                                          : EXIT_LAST_RESORT;
    bool is_tested = region->graph->request->is_eager &&
                     live_flags(region->ir.analysis->live[op + 1]) & FAILURES;
    bool may_fail = is_tested || profile_of(region)->lessons[op] & LESSON_GUARDS_FAIL;
    return may_fail && remainder == SLOW_PATH ? NO_REASON : EXIT_GUARD;
}

// Guesses where a skip leads that has never run. A skip is mostly followed by a table of jumps.
static void guess_targets(const Region *region, uint32_t op, Indices *targets) {
    const Program *program = region->ir.analysis->program;
    for (uint32_t distance = 1, to;
         distance < MOST_TARGETS && !program_skip(program, op, distance, &to); distance++) {
        if (distance > FEWEST_GUESSES && !op_jumps(&program->ops.at[to - 1])) break;
        PUSH(region->graph->pool, *targets, to);
    }
}

static Indices skip_targets(Guide *guide, uint32_t op) {
    const Region *region = (Region *)guide;
    const Profile *profile = profile_of(region);
    Indices targets = {0};
    for (uint32_t i = 0; i < profile->landing_count && targets.count < MOST_TARGETS; i++) {
        Landing landing = profile->landings[i];
        bool is_near = landing.to + MOST_TARGETS > op && landing.to < op + 4 * MOST_TARGETS;
        if ((landing.from == op || landing.from == FROM_ANY_SKIP) && is_near &&
            op_of(&region->ir, landing.to)->region == op_of(&region->ir, op)->region)
            PUSH(region->graph->pool, targets, landing.to);
    }
    if (region->graph->request->is_eager) guess_targets(region, op, &targets);
    return targets;
}

static const Type *indexed_type(Guide *guide, uint32_t op) {
    const Profile *profile = profile_of((Region *)guide);
    const Object *seen = profile->object_seen(profile, op, 0, true);
    return seen && !seen->is.list.items && seen->type->get_item ? seen->type : NULL;
}

static bool reads_coroutine(Guide *guide, uint32_t op) {
    return profile_of((Region *)guide)->lessons[op] & LESSON_READS_COROUTINE;
}

static bool is_known_with_result(Var var) { return var == REGISTER_RES || is_constant(var); }

bool region_only_tests(const Region *region, FragmentId id) {
    const Fragment *fragment = &region->ir.fragments.at[id];
    const IrInsn *insn = first_insn_of(&region->ir, id);
    if (fragment->count > LONGEST_TEST || insn->op != IR_BRANCH || region->starts_cycle[id])
        return false;
    for (uint32_t i = 0; i < fragment->count; i++)
        if (insn[i].op != IR_JUMP && (insn[i].op != IR_BRANCH || !is_known_with_result(insn[i].a) ||
                                      !is_known_with_result(insn[i].b)))
            return false;
    return true;
}

// Counts a jump to the fragment. A jump backward starts a Cycle, or makes one longer.
static void note_jump(Region *region, const Fragment *from, uint32_t origin, FragmentId to) {
    const Fragment *arrival = &region->ir.fragments.at[to];
    region->references[to]++;
    bool is_own_body = arrival->kind == FRAGMENT_BODY && from->kind == FRAGMENT_START &&
                       from->op == arrival->op && first_insn_of(&region->ir, to)->origin == origin;
    if (arrival->kind < FRAGMENT_START || arrival->op > origin || from->kind == FRAGMENT_ENTRY ||
        is_own_body)
        return;
    if (!region->starts_cycle[to])
        PUSH(region->graph->pool, region->cycles, (Cycle){to, arrival->op});
    region->starts_cycle[to] = true;
    EACH (cycle, region->cycles)
        if (cycle->start == to && cycle->last < origin) cycle->last = origin;
}

static void survey_fragment(Region *region, const Fragment *fragment) {
    const Ir *ir = &region->ir;
    for (const IrInsn *insn = &ir->code.at[fragment->first], *end = insn + fragment->count;
         insn < end; insn++) {
        if (ir_is(insn->op, MAY_FAIL) || insn->op == IR_JUMP)
            note_jump(region, fragment, insn->origin, insn->target);
        for (uint32_t i = 1; insn->op == IR_SKIP && i < insn->listed; i += 2)
            note_jump(region, fragment, insn->origin, ir->lists.at[insn->list + i]);
        for (uint32_t i = 0; insn->op == IR_TABLE && i < insn->listed; i++)
            note_jump(region, fragment, insn->origin, ir->lists.at[insn->list + i]);
        region->self_calls += insn->op == IR_CALL && region->entrance.routine &&
                              op_of(ir, insn->origin)->target == region->entrance.routine->index;
    }
}

// Counts the jumps to each fragment, and finds the cycles. A test that follows a call is counted
// twice, because it may be built once for each of the callee's returns.
static void survey(Region *region) {
    const Ir *ir = &region->ir;
    region->references = NEW_ARRAY(region->graph->pool, uint32_t, ir->fragments.count);
    region->starts_cycle = NEW_ARRAY(region->graph->pool, bool, ir->fragments.count);
    region->references[region->entry]++;
    EACH (fragment, ir->fragments) survey_fragment(region, fragment);
    EACH (insn, ir->code)
        if ((insn->op == IR_CALL || insn->op == IR_CALL_VALUE) && insn[1].op == IR_JUMP &&
            region_only_tests(region, insn[1].target))
            survey_fragment(region, &ir->fragments.at[insn[1].target]);
}

// Whether a call has run often but has never returned, as on the way down a deep recursion. Leaving
// out the code after it would then cost an exit for each frame.
static bool awaits_returns(const Region *region) {
    const Ir *ir = &region->ir;
    uint32_t first = spot_op(region->entrance.spot), end = unit_at(ir->analysis, first)->end;
    for (uint32_t op = first; op < end && op - first < region->most_ops; op++)
        if (op_is_call(op_of(ir, op)) &&
            runs_at(profile_of(region), body_of(ir->analysis->program, op)) >= SETTLED &&
            !runs_at(profile_of(region), spot_at(ir_follow(ir, op + 1), false)))
            return true;
    return false;
}

Region *region_translate(Graph *g, Entrance entrance, uint32_t most_ops) {
    Region *region = NEW(g->pool, Region);
    *region = (Region){
        .guide = {reason_to_leave, reason_to_retry, skip_targets, indexed_type, reads_coroutine},
        .graph = g,
        .entrance = entrance,
        .ir = {.pool = g->pool,
               .indexed_type = g->jit->runtime->registry->indexed_type,
               .analysis = g->jit->analysis,
               .guide = &region->guide,
               .tracks_origins = g->jit->runtime->tracks_origins,
               .by_spot = g->jit->by_spot},
        .most_ops = most_ops,
        .rare_ops_left = g->request->attempts ? LATER_RARE_OPS : FIRST_RARE_OPS};
    Ir *ir = &region->ir;
    region->awaits_returns = awaits_returns(region);
    g->jit->translation = ir;
    ir_init(ir);
    region->entry =
        entrance.routine ? ir_entry_of(ir, entrance.routine) : ir_fragment_at(ir, entrance.spot);
    ir_finish(ir);
    jit_end_translation(g->jit);
    survey(region);
    inspect_fragments(region);
    return region;
}
