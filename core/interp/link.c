// Gives instructions their handlers. Each starts with a handler that counts its runs, for the JIT's
// profile. After SETTLED runs it gets its own handler, or one that also runs the next instruction.
#include "interp/code.h"

enum { IS_ENTRANCE = UINT8_MAX }; // in place of a count

static void link_insn(Code *code, uint32_t index) {
    const uint8_t *runs = code->profile.runs;
    if (runs[index] < SETTLED) return;
    bool pairs = index + 1 < code->insns.count && runs[index + 1] == SETTLED;
    Insn *insn = &code->insns.at[index];
    Opcode next = pairs ? code->opcodes.at[index + 1] : DO_END;
    insn->handler = runs[index] == IS_ENTRANCE
                        ? handler_for(DO_NATIVE, DO_END, false)
                        : handler_for(code->opcodes.at[index], next,
                                      pairs && insn->d == first_operand(next, insn + 1));
}

// The instruction before is linked again too, because its handler may also run this one.
static void set_runs(Code *code, uint32_t index, uint8_t runs) {
    code->profile.runs[index] = runs;
    link_insn(code, index);
    if (index) link_insn(code, index - 1);
}

void code_settle(Code *code, uint32_t index) {
    if (index >= code->first_slow)
        code->profile.lessons[code->origins.at[index]] |= LESSON_GUARDS_FAIL;
    set_runs(code, index, SETTLED);
}

void code_set_entrance(Code *code, uint32_t index, bool is_entrance) {
    set_runs(code, index, is_entrance ? IS_ENTRANCE : SETTLED);
}
