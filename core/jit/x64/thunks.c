// The ways between C and native code. A routine keeps no register for its caller, takes its first
// arguments in registers, and returns its first two results in RAX and RDX.
#include "jit/x64/encoder.h"

static const uint8_t integers[] = {RCX, RSI, RDI, R8, R9, R10, R11, RBX, RBP, R12, R13};
static const uint8_t floats[] = {XMM0,      XMM0 + 1,  XMM0 + 2,  XMM0 + 3, XMM0 + 4,
                                 XMM0 + 5,  XMM0 + 6,  XMM0 + 7,  XMM0 + 8, XMM0 + 9,
                                 XMM0 + 10, XMM0 + 11, XMM0 + 12, XMM0 + 13};
static const uint8_t arguments[MOST_REGISTER_ARGUMENTS] = {R11, R10, R9, R8, RDI, RSI};

enum { KEPT_BY_C = 1 << RBX | 1 << RBP | 1 << R12 | 1 << R13 | 1 << R14 | 1 << R15 };

const Target target = {.registers = {integers, floats},
                       .register_counts = {sizeof integers, sizeof floats},
                       .kept_by_c = KEPT_BY_C,
                       .arguments = arguments,
                       .argument_count = sizeof arguments,
                       .result_count = 2,
                       .calls_left = CALLS_LEFT};

static void to_c_stack(Emitter *e) {
    EMIT(e, MOV, SHARED(e, native_sp), reg(RSP));
    EMIT(e, MOV, reg(RSP), SHARED(e, c_sp));
}

static void to_native_stack(Emitter *e) { EMIT(e, MOV, reg(RSP), SHARED(e, native_sp)); }

static void load_number(Emitter *e, Register to, uint64_t number) {
    emit_move(e, in_register(to), constant_location(number));
}

void emit_c_call_from(Emitter *e, uintptr_t function, const Value *call) {
    to_c_stack(e);
    load_number(e, RAX, function);
    EMIT(e, CALL, reg(RAX));
    if (call) add_return_point(e, call);
    to_native_stack(e);
}

void emit_c_call(Emitter *e, uintptr_t function) { emit_c_call_from(e, function, NULL); }

static void store_results(Emitter *e) {
    EMIT(e, MOV, IN_RUNTIME(registers[REGISTER_RES]), reg(RAX));
    EMIT(e, MOV, IN_RUNTIME(registers[REGISTER_RES + 1]), reg(RDX));
}

// Emits a NativeEntry for each number of arguments, each of which runs into the next. Returns the
// way out, which expects the JitEnd in RAX.
static const uint8_t *emit_enter(Emitter *e) {
    for (int count = MOST_ENTRY_ARGUMENTS; count >= 0; count--) {
        e->backend->ways_in[count] = code_here(e);
        EMIT_BARE(e, ENDBR64);
        if (count)
            EMIT(e, MOV, reg(arguments[count - 1]), memory(RCX, (int64_t)(count - 1) * 8, 8));
    }
    EACH_BIT (number, KEPT_BY_C) EMIT(e, PUSH, reg((Register)number));
    EMIT(e, PUSH, reg(RAX)); // for alignment
    EMIT(e, MOV, reg(RUNTIME), reg(RSI));
    EMIT(e, MOV, reg(CALLS_LEFT), reg(RDX));
    EMIT(e, MOV, SHARED(e, c_sp), reg(RSP));
    to_native_stack(e);
    EMIT(e, MOV, reg(RAX), reg(RDI));
    EMIT(e, TEST, reg(RAX), reg(RAX));
    uint8_t *to_resume = emit_jump_if(e, Z, NULL);
    for (unsigned i = MOST_ENTRY_ARGUMENTS; i < sizeof arguments; i++)
        EMIT(e, MOV, reg(arguments[i]), IN_RUNTIME(registers[REGISTER_ARG + i]));
    EMIT(e, CALL, reg(RAX));
    e->backend->way_back = code_here(e);
    store_results(e);
    EMIT(e, MOV, reg(RDX), reg(RAX));
    emit_number(e, JIT_RETURNED);
    const uint8_t *way_out = code_here(e);
    to_c_stack(e);
    EMIT(e, MOV, SHARED(e, c_sp), immediate(0));
    EMIT(e, POP, reg(RCX));
    for (Register number = R15; number > RAX; number--)
        if (KEPT_BY_C >> number & 1) EMIT(e, POP, reg(number));
    EMIT_BARE(e, RET);

    patch_jump(to_resume, code_here(e));
    EMIT(e, MOV, reg(RAX), IN_RUNTIME(registers[REGISTER_RES]));
    EMIT(e, MOV, reg(RDX), IN_RUNTIME(registers[REGISTER_RES + 1]));
    EMIT_BARE(e, RET);
    return way_out;
}

// Emits the thunk that saves the machine registers for a snapshot. It is jumped to with the exit's
// index in RAX, and with the function's frame still there.
static void emit_exit(Emitter *e, const uint8_t *way_out) {
    EMIT(e, MOV, SHARED(e, exit), reg(RAX));
    EMIT(e, MOV, SHARED(e, machine[CALLS_LEFT]), reg(CALLS_LEFT));
    for (unsigned i = 0; i < sizeof integers; i++)
        EMIT(e, MOV, SHARED(e, machine[integers[i]]), reg(integers[i]));
    for (unsigned i = 0; i < sizeof floats; i++)
        EMIT(e, MOVQ, SHARED(e, machine[floats[i]]), reg(floats[i]));
    emit_number(e, JIT_LEFT);
    emit_jump(e, way_out);
}

static void emit_end(Emitter *e) {
    e->backend->way_to_end = code_here(e);
    store_results(e);
    load_number(e, RDI, (uintptr_t)e->jit);
    emit_c_call(e, (uintptr_t)transfer_end);
    e->backend->way_to_go_on = code_here(e);
    emit_going_on(e);
}

// Each arity jumps into one run of pops.
static void emit_starts(Emitter *e) {
    const uint8_t *pops[1 + MOST_REGISTER_ARGUMENTS];
    for (unsigned arity = MOST_REGISTER_ARGUMENTS; arity > 0; arity--) {
        pops[arity] = code_here(e);
        EMIT(e, POP, reg(arguments[arity - 1]));
    }
    pops[0] = code_here(e);
    EMIT(e, POP, reg(RAX));
    EMIT(e, JMP, reg(RAX));
    for (unsigned arity = 0; arity <= MOST_REGISTER_ARGUMENTS; arity++) {
        e->backend->ways_to_start[arity] = code_here(e);
        EMIT(e, POP, reg(CALLS_LEFT));
        emit_jump(e, pops[arity]);
    }
}

void backend_emit_thunks(Jit *jit) {
    Backend *backend = jit->backend;
    Emitter emitter = {.jit = jit, .backend = backend}, *e = &emitter;
    const uint8_t *way_out = emit_enter(e);
    backend->stop = code_here(e);
    EMIT(e, MOV, SHARED(e, machine[CALLS_LEFT]), reg(CALLS_LEFT));
    emit_number(e, JIT_STOPPED);
    emit_jump(e, way_out);
    backend->exit = code_here(e);
    emit_exit(e, way_out);
    if (!jit->analysis->program->has_coroutines) return;
    backend->way_to_switch = code_here(e);
    emit_number(e, JIT_SWITCHED);
    emit_jump(e, way_out);
    emit_starts(e);
    emit_end(e);
}

const uint8_t *backend_emit_forwarder(Jit *jit, const uint8_t *const *to) {
    Emitter emitter = {.jit = jit, .backend = jit->backend}, *e = &emitter;
    const uint8_t *start = code_here(e);
    EMIT(e, JMP, absolute(e, (uintptr_t)to, 8));
    return start;
}

const uint8_t *backend_way_back(const Jit *jit) { return jit->backend->way_back; }
const uint8_t *backend_way_to_end(const Jit *jit) { return jit->backend->way_to_end; }
const uint8_t *backend_way_to_go_on(const Jit *jit) { return jit->backend->way_to_go_on; }
const uint8_t *backend_way_to_switch(const Jit *jit) { return jit->backend->way_to_switch; }
const uint8_t *backend_way_to_start(const Jit *jit, uint32_t arity) {
    return jit->backend->ways_to_start[arity];
}

NativeEntry *backend_way_in(const Jit *jit, uint32_t count) {
    return (NativeEntry *)jit->backend->ways_in[count];
}
