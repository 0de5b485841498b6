// What the JIT may learn from the interpreter's instructions.
#include "interp/code.h"

// Returns the object that the op's nth access last met, or NULL. It counts the accesses to items if
// `of_item` is set, and otherwise the reads and writes of handles.
static const Object *object_seen(const Profile *profile, uint32_t op, uint32_t nth, bool of_item) {
    const Code *code = (const Code *)profile;
    const Insn *insn = insn_at(code, body_of(code->program, op));
    for (; insn && index_of(code, insn) < code->first_slow && origin_of(code, insn) == op; insn++)
        if (opcode_is(opcode_of(code, insn), of_item ? ON_ITEMS : ON_HANDLE) && nth-- == 0)
            return insn->object->type ? (const Object *)insn->object : NULL;
    return NULL;
}

// Returns the kind of record that the op has met, or NO_KIND if it has met none or several.
static uint32_t kind_seen(const Profile *profile, uint32_t op) {
    const Code *code = (const Code *)profile;
    const Insn *insn = insn_at(code, body_of(code->program, op));
    for (; insn && index_of(code, insn) < code->first_slow && origin_of(code, insn) == op; insn++)
        if (opcode_is(opcode_of(code, insn), ON_FIELDS))
            return insn->field->varies ? NO_KIND : insn->field->kind;
    return NO_KIND;
}

// Lists the routines that a calli has called, and returns their number. It returns 0 if there have
// been too many to remember.
static uint32_t callees_seen(const Profile *profile, uint32_t op, const Routine **callees) {
    const Code *code = (const Code *)profile;
    const Insn *insn = insn_at(code, body_of(code->program, op));
    if (!insn) return 0;
    const ValueCall *call = call_from(code, insn)->value_call;
    uint32_t count = 0;
    for (uint32_t i = 0; i < FEW_CALLEES; i++)
        if (call->latest[i]) callees[count++] = code->program->by_slot.at[call->latest[i]];
    return count == (uint32_t)__builtin_popcountll(call->seen) ? count : 0;
}

void code_start_profile(Code *code, const uint32_t *starts, bool has_landings, Pool *pool) {
    Profile *profile = &code->profile;
    uint32_t op_count = code->program->ops.count;
    for (Spot spot = 0; spot < 2 * op_count; spot++)
        if (profile->insns[spot]) profile->insns[spot] = starts[profile->insns[spot]] + 1;
    profile->runs = NEW_ARRAY(pool, uint8_t, code->insns.count);
    profile->lessons = NEW_ARRAY(pool, Lessons, op_count);
    profile->object_seen = object_seen;
    profile->kind_seen = kind_seen;
    profile->callees_seen = callees_seen;
    if (!has_landings) return;
    // An op is noted for the first skip that lands there, and once more for all the others.
    profile->landings = NEW_ARRAY(pool, Landing, 2 * (size_t)op_count);
    code->landed_from = NEW_ARRAY(pool, uint32_t, op_count);
}
