// The ways between C and native code. A routine keeps no register for its caller, takes its first
// arguments in registers, and returns its first two results in RAX and RDX.
#include "jit/x64/encoder.h"

static const uint8_t integers[] = {RCX, RSI, RDI, R8, R9, R10, R11, RBX, RBP, R12, R13};
static const uint8_t floats[] = {XMM0,      XMM0 + 1,  XMM0 + 2,  XMM0 + 3, XMM0 + 4,
                                 XMM0 + 5,  XMM0 + 6,  XMM0 + 7,  XMM0 + 8, XMM0 + 9,
                                 XMM0 + 10, XMM0 + 11, XMM0 + 12, XMM0 + 13};
static const uint8_t arguments[] = {R11, R10, R9, R8, RDI, RSI};

enum { KEPT_BY_C = 1 << RBX | 1 << RBP | 1 << R12 | 1 << R13 | 1 << R14 | 1 << R15 };

const Target target = {{integers, floats}, {sizeof integers, sizeof floats},
                       KEPT_BY_C,          arguments,
                       sizeof arguments,   2};

static void to_c_stack(Emitter *e) {
    EMIT(e, MOV, SHARED(e, native_sp), reg(RSP));
    EMIT(e, MOV, reg(RSP), SHARED(e, c_sp));
}

static void to_native_stack(Emitter *e) { EMIT(e, MOV, reg(RSP), SHARED(e, native_sp)); }

static void load_number(Emitter *e, Register to, uint64_t number) {
    emit_move(e, in_register(to), (Location){AS_CONSTANT, number});
}

void emit_c_call(Emitter *e, uintptr_t function) {
    to_c_stack(e);
    load_number(e, RAX, function);
    EMIT(e, CALL, reg(RAX));
    to_native_stack(e);
}

// JitEnd enter(code, runtime, calls left). Returns the way out, which expects the JitEnd in RAX.
static const uint8_t *emit_enter(Emitter *e) {
    EMIT_BARE(e, ENDBR64);
    EACH_BIT (number, KEPT_BY_C) EMIT(e, PUSH, reg((Register)number));
    EMIT(e, PUSH, reg(RAX)); // for alignment
    EMIT(e, MOV, reg(RUNTIME), reg(RSI));
    EMIT(e, MOV, reg(CALLS_LEFT), reg(RDX));
    EMIT(e, MOV, SHARED(e, c_sp), reg(RSP));
    to_native_stack(e);
    EMIT(e, CALL, reg(RDI));
    EMIT(e, MOV, SHARED(e, results[0]), reg(RAX));
    EMIT(e, MOV, SHARED(e, results[1]), reg(RDX));
    load_number(e, RAX, JIT_RETURNED);
    const uint8_t *way_out = here(e);
    to_c_stack(e);
    EMIT(e, POP, reg(RCX));
    for (Register number = R15; number > RAX; number--)
        if (KEPT_BY_C >> number & 1) EMIT(e, POP, reg(number));
    EMIT_BARE(e, RET);
    return way_out;
}

static void keep_registers(Emitter *e, bool restores) {
    uint64_t slot = 0;
    for (Register number = RCX; number < XMM14; number++) {
        if (number == RDX || number == RSP || KEPT_BY_C >> number & 1) continue;
        Location kept = {IN_SLOT, slot++};
        emit_move(e, restores ? in_register(number) : kept, restores ? kept : in_register(number));
    }
}

// Calls the Helper in RAX with RDX, keeping every other register, and then stops if the run must.
static void emit_help(Emitter *e) {
    to_c_stack(e);
    EMIT(e, SUB, reg(RSP), immediate((int64_t)XMM14 * 8));
    keep_registers(e, false);
    load_number(e, RDI, (uintptr_t)e->jit);
    EMIT(e, MOV, reg(RSI), reg(RDX));
    EMIT(e, CALL, reg(RAX));
    keep_registers(e, true);
    to_native_stack(e);
    EMIT(e, CMP, IN_RUNTIME(stop), immediate(0));
    emit_jump_if(e, NZ, e->backend->stop);
    EMIT_BARE(e, RET);
}

// Jumped to with the frame gone, so that the code for the next op can return in its stead.
static void emit_leave(Emitter *e, const uint8_t *way_out) {
    load_number(e, RDI, (uintptr_t)e->jit);
    emit_c_call(e, (uintptr_t)help_continue);
    EMIT(e, MOV, reg(RDX), reg(RAX));
    load_number(e, RAX, JIT_LEFT);
    EMIT(e, TEST, reg(RDX), reg(RDX));
    emit_jump_if(e, Z, way_out);
    EMIT(e, JMP, reg(RDX));
}

void backend_emit_thunks(Jit *jit) {
    Backend *backend = jit->backend;
    Emitter emitter = {jit, NULL, backend}, *e = &emitter;
    backend->enter = here(e);
    const uint8_t *way_out = emit_enter(e);
    backend->stop = here(e);
    load_number(e, RAX, JIT_STOPPED);
    emit_transfer(e, ZYDIS_MNEMONIC_JMP, way_out);
    backend->too_deep = here(e);
    load_number(e, RAX, (uintptr_t)help_too_deep);
    backend->help = here(e);
    emit_help(e);
    backend->leave = here(e);
    emit_leave(e, way_out);
}

// The sanitizer would look for a signature before code that it did not compile.
#ifdef __clang__
__attribute__((no_sanitize("function")))
#endif
JitEnd
backend_enter(Jit *jit, const uint8_t *code, uint64_t calls_left) {
    typedef JitEnd Enter(const uint8_t *, Runtime *, uint64_t);
    return ((Enter *)jit->backend->enter)(code, jit->runtime, calls_left);
}
