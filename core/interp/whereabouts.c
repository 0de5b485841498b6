#include "interp/whereabouts.h"

// Guesses the dispatch loop's `ip` from the machine registers. The C compiler chooses which
// register holds it. Other registers may point at an instruction now and then, or always at the
// same one; but `ip` nearly always does, and it moves. While `ip` is in memory, the previous sample
// is the best guess.
static const Insn *dispatched_insn(const Code *code, const Interrupted *state, Votes *votes) {
    uint32_t most = 0;
    for (int i = 0; i < GENERAL_REGISTERS; i++) {
        uintptr_t offset = state->registers[i] - (uintptr_t)code->insns.at;
        if (offset % sizeof(Insn) || offset / sizeof(Insn) >= code->insns.count) continue;
        votes->counts[i] += votes->latest[i] == offset ? 1 : 4;
        votes->latest[i] = offset;
        if (votes->counts[i] <= most) continue;
        most = votes->counts[i];
        votes->winner = &code->insns.at[offset / sizeof(Insn)];
    }
    return votes->winner;
}

static Whereabouts locate(const Interp *interp, const Interrupted *state, Votes *votes) {
    const Code *code = &interp->code;
    const Jit *jit = interp->tier.jit;
    uint32_t op = UINT32_MAX;
    if (interp->tier.is_compiling) return (Whereabouts){BY_COMPILER, op};
    if (jit && jit_op_at(jit, state->address, &op)) return (Whereabouts){BY_NATIVE_CODE, op};
    if (interp_dispatches_at(state->address)) {
        const Insn *insn = dispatched_insn(code, state, votes);
        return (Whereabouts){BY_INTERPRETER, insn ? origin_of(code, insn) : op};
    }
    if (interp->at) return (Whereabouts){BY_C, origin_of(code, interp->at)};
    if (jit && jit_op_at(jit, jit_caller_of_c(jit), &op)) return (Whereabouts){BY_C, op};
    return (Whereabouts){BY_INTERPRETER, op};
}

// On the way between the engines no op is running, so the one that it leads to gets the time.
Whereabouts interp_whereabouts(const Interp *interp, const Interrupted *state, Votes *votes) {
    Whereabouts found = locate(interp, state, votes);
    if (found.op == UINT32_MAX && found.runner != BY_COMPILER && interp->crossed_at)
        found.op = origin_of(&interp->code, interp->crossed_at);
    return found;
}
