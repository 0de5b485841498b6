// A direct call of a C function that a lowering names, by the System V convention.
#include <errno.h>

#include "jit/x64/encoder.h"

// errno lies at the same distance from each thread's own segment.
static X64Operand errno_in_segment(Emitter *e) {
    enum { FS_PREFIX = 0x64 };
    intptr_t segment;
    __asm__("mov %%fs:0, %0" : "=r"(segment));
    emit_prefix(e, FS_PREFIX);
    X64Operand operand = memory(RAX, (intptr_t)&errno - segment, sizeof errno);
    operand.mem.base = ZYDIS_REGISTER_NONE;
    return operand;
}

// The moves need RDX for themselves, so its value waits in RAX.
static void pass_arguments(Emitter *e, const Value *call) {
    static const uint8_t integers[MOST_C_INTEGERS] = {RDI, RSI, RAX, RCX, R8, R9};
    Move moves[MOST_C_ARGUMENTS];
    Register to[MOST_C_ARGUMENTS];
    uint32_t integer_count = 0, float_count = 0;
    for (uint32_t i = 0; i < call->count; i++) {
        bool is_integer = call->function->arguments[i] == C_INTEGER;
        to[i] = is_integer ? integers[integer_count++] : XMM0 + float_count++;
        moves[i] = (Move){.to = in_register(to[i]), .from = location_of(e, call->args[i])};
    }
    emit_moves(e, moves, call->count);
    for (uint32_t i = 0; i < call->count; i++) {
        if (to[i] == RAX) emit_move(e, in_register(RDX), in_register(RAX));
        if (call->function->arguments[i] == C_FLOAT) EMIT(e, CVTSD2SS, reg(to[i]), reg(to[i]));
    }
}

void emit_errno_note(Emitter *e) {
    EMIT(e, MOV, reg(RDX), IN_RUNTIME(refusal));
    EMIT(e, MOV, memory(RDX, offsetof(Refusal, error), sizeof(int)), sized_reg(RCX, sizeof(int)));
    EMIT(e, MOV, memory(RDX, offsetof(Refusal, is_error), sizeof(bool)), immediate(true));
}

void emit_foreign_call(Emitter *e, const Value *call) {
    const CFunction *function = call->function;
    pass_arguments(e, call);
    EMIT(e, MOV, errno_in_segment(e), immediate(0));
    emit_c_call(e, function->address);
    EMIT(e, MOV, sized_reg(RCX, sizeof errno), errno_in_segment(e));
    EMIT(e, TEST, reg(RCX), reg(RCX));
    PUSH(e->g->pool, e->stubs, (Stub){.after_jump = emit_jump_if(e, NZ, NULL), .value = call});
    if (function->result == C_FLOAT) EMIT(e, CVTSS2SD, reg(XMM0), reg(XMM0));
    if (function->result != C_INTEGER) emit_move(e, in_register(XMM15), in_register(XMM0));
}
