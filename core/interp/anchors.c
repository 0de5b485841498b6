// The places at which native code may be entered. Each is made when it first gets warm.
#include "interp/interp.h"

enum { MOST_OPS = 1500, FEW_INSTRUCTIONS = 8 };

typedef struct Wanted {
    Interp *interp;
    uint32_t insn;
} Wanted;

static void make_anchor(void *context) {
    const Wanted *wanted = context;
    Interp *interp = wanted->interp;
    const Code *code = &interp->code;
    Tier *tier = &interp->tier;
    if (!tier->anchors) tier->anchors = NEW_ARRAY(&tier->pool, Anchor *, code->insns.count);
    uint32_t op = code->origins.at[wanted->insn];
    bool has_passed = code->profile.insns[spot_at(op, false)] != wanted->insn + 1;
    Anchor *anchor = NEW(&tier->pool, Anchor);
    *anchor = (Anchor){.insn = wanted->insn,
                       .entrance = {.spot = spot_at(op, has_passed),
                                    .slots = code->unit_slots[interp->analysis->unit_of[op]]},
                       .most_ops = MOST_OPS};
    tier->anchors[wanted->insn] = anchor;
}

// Returns the instruction's anchor, which is made if need be; or NULL if memory runs out.
static Anchor *find(Interp *interp, uint32_t insn) {
    Tier *tier = &interp->tier;
    tier->pool.escape = &tier->escape;
    bool exists = tier->anchors && tier->anchors[insn];
    return exists || attempt(&tier->escape, make_anchor, &(Wanted){interp, insn})
               ? tier->anchors[insn]
               : NULL;
}

// Returns the routine that starts nearest before the op, or NULL if that routine cannot reach the
// op.
static const Routine *routine_round(const Analysis *analysis, uint32_t op) {
    const Program *program = analysis->program;
    uint32_t low = 0;
    for (uint32_t count = program->routines.count, half; (half = count / 2); count -= half)
        if (program->routines.at[low + half]->entry <= op) low += half;
    const Routine *routine = program->routines.at[low];
    return analysis->unit_of[routine->entry] == analysis->unit_of[op] ? routine : NULL;
}

// A routine with no registers to clear starts at the same instruction as its first op. A function
// for the routine serves for that op too, as only arguments can be live there.
Anchor *anchor_of(Interp *interp, const Routine *routine) {
    const Code *code = &interp->code;
    Anchor *anchor = find(interp, index_of(code, code->entries[routine->index]));
    if (!anchor || anchor->entrance.routine) return anchor;
    anchor_drop(interp, anchor);
    anchor->entrance.routine = routine;
    anchor->entrance.spot = spot_at(routine->entry, false);
    return anchor;
}

bool starts_routine(const Interp *interp, const Insn *insn) {
    const Routine *routine = routine_round(interp->analysis, origin_of(&interp->code, insn));
    return routine && interp->code.entries[routine->index] == insn;
}

Anchor *anchor_at(Interp *interp, const Insn *insn) {
    const Code *code = &interp->code;
    uint32_t index = index_of(code, insn), op = code->origins.at[index];
    const Routine *routine = routine_round(interp->analysis, op);
    if (routine && code->entries[routine->index] == insn) return anchor_of(interp, routine);
    bool starts_op =
        insn == insn_at(code, spot_at(op, false)) || insn == insn_at(code, spot_at(op, true));
    return starts_op ? find(interp, index) : NULL;
}

static bool runs_often(const Interp *interp, const Insn *insn) {
    return interp->code.profile.runs[index_of(&interp->code, insn)] >=
           (interp->tier.warmup ? 1 : SETTLED);
}

bool returns_at_once(const Code *code, const Insn *insn) {
    for (const Insn *end = insn + FEW_INSTRUCTIONS; insn < end; insn++) {
        Opcode opcode = opcode_of(code, insn);
        if (opcode == DO_RETURN) return true;
        bool is_branch = opcode_is(opcode, IS_CONDITIONAL);
        if (opcode == DO_JUMP || opcode_is(opcode, IS_CONTROL) ||
            (is_branch && index_of(code, insn->target) < code->first_slow))
            return false;
    }
    return false;
}

uint32_t anchors_round(Interp *interp, const Insn *insn, Anchor **list, uint32_t room) {
    const Code *code = &interp->code;
    const uint32_t *unit_of = interp->analysis->unit_of;
    uint32_t op = origin_of(code, insn), count = 0;
    if (index_of(code, insn) >= code->first_slow)
        insn = insn_at(code, body_of(interp->runtime->program, op)) ?: insn;
    for (const CodeLoop *loop = code_loop_at(code, index_of(code, insn)); loop && count + 1 < room;
         loop = code_outer_loop(code, loop)) {
        const Insn *first = &code->insns.at[loop->first];
        if (unit_of[origin_of(code, first)] == unit_of[op] && runs_often(interp, first))
            count += (list[count] = anchor_at(interp, first)) != NULL;
    }
    const Routine *routine = routine_round(interp->analysis, op);
    const Insn *entry = routine ? code->entries[routine->index] : NULL;
    if (entry && count < room && runs_often(interp, entry) && !returns_at_once(code, entry))
        count += (list[count] = anchor_of(interp, routine)) != NULL;
    return count;
}
