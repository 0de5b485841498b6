// The ways to native code and back. Neither side calls the other on the C stack: native code that
// cannot go on leaves its callers where they are, and a frame here remembers to return to them.
#include "interp/tasks.h"
#include "runtime/execute.h"
#include "runtime/objects.h"
#include "runtime/recovery.h"

// Records in the profile that a skip has landed at the op. A second skip that lands there is
// recorded as FROM_ANY_SKIP.
static void note_landing(Code *code, uint32_t from, uint32_t to) {
    uint32_t earlier = code->landed_from[to];
    code->landed_from[to] = 1 + (earlier ? FROM_ANY_SKIP : from);
    code->profile.landings[code->profile.landing_count++] =
        (Landing){code->landed_from[to] - 1, to};
}

const Insn *interp_skip(Interp *interp, uint32_t op, uint64_t distance) {
    Code *code = &interp->code;
    uint32_t to;
    const char *problem = program_skip(interp->runtime->program, op, distance, &to);
    if (problem) {
        runtime_fault(interp->runtime, "%s", problem);
        return NULL;
    }
    uint32_t from = code->landed_from[to] - 1;
    if (from != op && from != FROM_ANY_SKIP) note_landing(code, op, to);
    return insn_at(code, spot_at(to, false));
}

// Copies one level's values into the interpreter's slots, and returns the values that follow them.
static const uint64_t *restore(Interp *interp, const Level *level, const uint64_t *values) {
    uint64_t *slots = interp_slots_at(interp, spot_op(level->spot));
    EACH_BIT (number, level->held & LIVE_LOCALS) slots[number] = *values++;
    EACH_BIT (number, level->held & LIVE_RESULTS) interp->runtime->registers[number] = *values++;
    if (level->held & FLAGS_HELD) slots[SLOT_FLAGS] = *values++;
    return values;
}

bool interp_replay_call(Interp *interp, Spot spot) {
    const Code *code = &interp->code;
    const Insn *insn = insn_at(code, spot);
    for (const Insn *call = call_from(code, insn); insn < call; insn++) {
        if (opcode_of(code, insn) != DO_SAVE) continue;
        *interp->stacks.saved_top++ = *insn->d;
        *interp->stacks.saved_top++ = *insn->a;
        *interp->stacks.saved_top++ = *insn->b;
    }
    return interp_push_frame(interp, (Frame){insn, *insn->b});
}

const uint64_t *interp_restore(Interp *interp, const Snapshot *snapshot, const uint64_t *values,
                               uint64_t native_calls) {
    if (native_calls) {
        if (!interp_push_frame(interp, (Frame){interp->resume, native_calls})) return NULL;
        interp_add_native_calls(interp, (int64_t)native_calls - 1);
    }
    for (uint32_t i = 0; i < snapshot->level_count; i++) {
        values = restore(interp, &snapshot->levels[i], values);
        if (i + 1 < snapshot->level_count && !interp_replay_call(interp, snapshot->levels[i].spot))
            return NULL;
    }
    return values;
}

// Deoptimises: rebuilds the frames of the function that has just exited, and says where to go on.
static Onward take_over(Interp *interp) {
    Departure departure = jit_depart(interp->tier.jit);
    const Snapshot *snapshot = departure.exit->snapshot;
    const Level *last = &snapshot->levels[snapshot->level_count - 1];
    Reason reason = departure.exit->reason;
    uint32_t op = spot_op(last->spot);
    uint64_t depth = interp->runtime->max_depth - departure.calls_left;
    const uint64_t *values =
        interp_restore(interp, snapshot, departure.values,
                       departure.has_callers ? depth - interp_depth(interp) : 0);
    if (!values) {
        make_fault_final(interp->runtime);
        return interp_recover(interp, op);
    }
    const Insn *insn = snapshot->routine     ? interp->code.entries[snapshot->routine->index]
                       : reason == EXIT_SKIP ? interp_skip(interp, op, *values)
                                             : insn_at(&interp->code, last->spot);
    for (uint32_t i = snapshot->extra_count; reason != EXIT_SKIP && i-- > 0;)
        window_give_back(&object_header(&interp->runtime->objects, values[i])->is);
    if (runtime_stopping(interp->runtime)) return interp_recover(interp, op);
    tier_note_exit(interp, departure.exit, interp->crossed_at = insn);
    // Going back in at once would meet the same guard again, with nothing done in between.
    bool is_onward = reason == EXIT_UNSEEN || reason == EXIT_OUTSIDE || reason == EXIT_SKIP ||
                     reason == EXIT_DROPPED;
    return (Onward){is_onward ? GO_ON : GO_ON_HERE, insn};
}

// Brings the interpreter up to date after native code has run, however that has ended.
static Onward come_back(Interp *interp, JitEnd end) {
    if (end == JIT_SWITCHED) return (Onward){HAS_SWITCHED, interp_load_current(interp)};
    interp_catch_up(interp);
    if (end == JIT_LEFT) return take_over(interp);
    if (end == JIT_STOPPED) return interp_recover(interp, IN_NATIVE_CODE);
    if (interp->stacks.top == interp->stacks.frames) {
        Runtime *runtime = interp->runtime;
        runtime->result_count =
            unit_at(interp->analysis, runtime->trace.bottom->entry)->most_results;
        if (!runtime->trace.bottom->index)
            check_bottom_return(runtime, jit_returned_at(interp->tier.jit));
    }
    return (Onward){HAS_RETURNED};
}

Onward interp_enter_native(Interp *interp, const Insn *insn) {
    const Function *function = interp_may_enter_native(interp) ? tier_enter(interp, insn) : NULL;
    if (!function) return (Onward){GO_ON_HERE, insn};
    interp->crossed_at = insn;
    interp->at = NULL;
    interp_claim_native(interp);
    return come_back(interp,
                     jit_run(interp->tier.jit, function, function->entrance.slots + REGISTER_ARG,
                             interp->runtime->max_depth - interp_depth(interp)));
}

// Usually the interpreter has just returned from a frame whose caller is native. But it also comes
// here when a callback has left native code, and for a coroutine that had stopped in native code.
Onward interp_resume_native(Interp *interp) {
    JitEnd end = interp->unseen_end;
    interp->at = NULL;
    interp->unseen_end = JIT_RETURNED;
    if (end != JIT_RETURNED) return come_back(interp, end);
    if (interp->task && interp->task->native.waits) {
        interp->tier.has_crossed = true;
        return come_back(interp, jit_go_on(interp->tier.jit));
    }
    uint64_t calls = interp->stacks.top->saved;
    interp_claim_native(interp);
    interp_add_native_calls(interp, 1 - (int64_t)calls);
    return come_back(interp, jit_resume(interp->tier.jit,
                                        interp->runtime->max_depth - interp_depth(interp) - calls));
}
