// Unwinding to the handler of a (try ...), through the interpreter's frames and native ones.
#include "runtime/recovery.h"

#include "interp/interp.h"

// The op that a frame of the interpreter's own waits at.
static uint32_t op_of_frame(const Interp *interp, const Frame *frame) {
    return frame->call == interp->called_back ? (uint32_t)frame->saved
                                              : origin_of(&interp->code, frame->call);
}

// Whether a try encloses the op, or any call that has led to it.
static bool has_handler(Interp *interp, uint32_t op) {
    const Program *program = interp->code.program;
    Jit *jit = interp->tier.jit;
    NativeCursor cursor = {0};
    if (op == IN_NATIVE_CODE && !jit_can_unwind(jit)) return false;
    if (op == IN_NATIVE_CODE ? jit_run_has_handler(jit, &cursor) : handler_at(program, op))
        return true;
    for (const Frame *frame = interp->stacks.top; frame != interp->stacks.frames;) {
        if ((--frame)->call == interp->resume ? jit_run_has_handler(jit, &cursor)
                                              : handler_at(program, op_of_frame(interp, frame)))
            return true;
    }
    return false;
}

// Takes back the registers that were saved for the call, as a return to it would.
static void restore_saved(Interp *interp, const Insn *call) {
    for (const Insn *insn = call + 1; opcode_of(&interp->code, insn) == DO_RESTORE; insn++) {
        *insn->b = *--interp->stacks.saved_top;
        *insn->locals = *--interp->stacks.saved_top;
        *insn->d = *--interp->stacks.saved_top;
    }
}

enum { NO_FRAME = IN_NATIVE_CODE - 1 };

// Drops frames of the innermost run of native frames, up to one that has a scope or a try to end.
// That frame becomes the interpreter's, and its op is returned. If there is no such frame, this
// returns NO_FRAME. `ops` is how many frames the run stands for.
static uint32_t take_native_frame(Interp *interp, uint64_t ops) {
    const uint64_t *values;
    const Snapshot *snapshot = jit_unwind_to_cleanup(interp->tier.jit, &ops, &values);
    if (!snapshot) return NO_FRAME;
    if (!interp_restore(interp, snapshot, values, ops)) make_fault_final(interp->runtime);
    return spot_op(snapshot->levels[snapshot->level_count - 1].spot);
}

// Drops the innermost frame. Returns the op of the frame that is innermost afterwards, or NO_FRAME.
static uint32_t pop_frame(Interp *interp) {
    Frame frame = *--interp->stacks.top;
    if (frame.call == interp->resume) {
        interp_add_native_calls(interp, 1 - (int64_t)frame.saved);
        return take_native_frame(interp, frame.saved);
    }
    *frame.call->b = frame.saved;
    restore_saved(interp, frame.call);
    return origin_of(&interp->code, frame.call);
}

static Onward give_up(Interp *interp, uint32_t op) {
    make_fault_final(interp->runtime);
    interp_stop_at(interp, op);
    return (Onward){HAS_STOPPED};
}

Onward interp_recover(Interp *interp, uint32_t op) {
    Runtime *runtime = interp->runtime;
    if (!fault_may_be_caught(runtime)) return give_up(interp, op);
    interp_claim_native(interp);
    if (!has_handler(interp, op)) return give_up(interp, op);
    if (op == IN_NATIVE_CODE)
        op = take_native_frame(interp,
                               jit_depth_at_stop(interp->tier.jit) + 1 - interp_depth(interp));
    for (;; op = pop_frame(interp)) {
        if (runtime->stop & STOP_FINAL) return give_up(interp, op);
        uint32_t handler =
            op == NO_FRAME ? 0 : unwind_frame(runtime, op, interp_slots_at(interp, op));
        if (handler) return (Onward){GO_ON, insn_at(&interp->code, spot_at(handler, false))};
        if (interp->stacks.top[-1].call == interp->called_back) break;
    }
    // A definition has called this frame. Once that has returned, its own op meets the fault.
    interp->stacks.top--;
    return (Onward){HAS_STOPPED};
}

// A call that faults has already saved its registers.
Onward interp_stop_in(Interp *interp, const Insn *insn) {
    Opcode opcode = opcode_of(&interp->code, insn);
    if (fault_may_be_caught(interp->runtime) && (opcode == DO_CALL || opcode == DO_CALL_VALUE))
        restore_saved(interp, insn);
    return interp_recover(interp, origin_of(&interp->code, insn));
}
