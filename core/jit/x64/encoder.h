// Instructions and their operands, through Zydis.
#pragma once

#include <Zydis/Zydis.h>

#include "jit/allocate/allocate.h"

// RAX, RDX and the last two XMMs are scratch: no value lives in them.
// clang-format off
typedef enum Register {
    RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15,
    XMM0, XMM14 = XMM0 + 14, XMM15,
    CALLS_LEFT = R14, RUNTIME = R15,
} Register;

// In the order of their encoding, so that flipping the low bit gives the opposite.
typedef enum Flag { O, NO, B, NB, Z, NZ, BE, NBE, S, NS, P, NP, L, NL, LE, NLE } Flag;
// clang-format on

// An instruction that ends in 32 bits which are filled in later. Encoding takes far longer than
// copying, and half of all code is these.
typedef struct Template {
    uint8_t bytes[7], length;
} Template;
enum { JUMP_TEMPLATE = NLE + 1, CALL_TEMPLATE, NUMBER_TEMPLATE, TEMPLATE_COUNT };

enum { MOST_REGISTER_ARGUMENTS = 6 };

typedef struct Backend {
    void *library;
    typeof(ZydisEncoderEncodeInstruction) *encode;
    typeof(ZydisEncoderNopFill) *fill;
    typeof(ZydisDisassembleIntel) *disassemble;
    typeof(ZydisMnemonicGetString) *name_of;
    Template templates[TEMPLATE_COUNT]; // first the conditional jumps, by Flag
    // The thunks.
    const uint8_t *ways_in[1 + MOST_ENTRY_ARGUMENTS], *way_back, *stop, *exit;
    const uint8_t *way_to_go_on, *way_to_switch, *way_to_end,
        *ways_to_start[1 + MOST_REGISTER_ARGUMENTS];
} Backend;

typedef ZydisEncoderOperand X64Operand;

typedef struct Fixup {
    uint8_t *after; // a jump; or, in a table, the entry itself
    Block *target;
    bool is_entry;
} Fixup;

// A jump to rare code, which goes after the function's blocks.
typedef struct Stub {
    uint8_t *after_jump;
    const Value *value;
} Stub;

// A jump to a load that corrects a guess, and then comes back.
typedef struct Reload {
    uint8_t *after_jump;
    Register to;
    X64Operand from;
} Reload;

typedef struct Emitter {
    Jit *jit;
    Backend *backend;
    Graph *g;
    const Allocation *allocation;
    uint32_t frame_size;
    VECTOR(Fixup) fixups;
    VECTOR(Stub) stubs;
    VECTOR(Reload) reloads;
    // What the processor's flags hold: a comparison, or the result of one value.
    const Value *compared, *result;
    Flag compared_flag;
} Emitter;

void emit_instruction(Emitter *e, ZydisMnemonic mnemonic, size_t count, const X64Operand *operands);
#define EMIT_AS(e, mnemonic, ...)                                          \
    emit_instruction(e, mnemonic, COUNT_OF(((X64Operand[]){__VA_ARGS__})), \
                     (X64Operand[]){__VA_ARGS__})
#define EMIT(e, name, ...) EMIT_AS(e, ZYDIS_MNEMONIC_##name, __VA_ARGS__)
#define EMIT_BARE(e, name) emit_instruction(e, ZYDIS_MNEMONIC_##name, 0, NULL)

// For an operation that an earlier stage should have removed; `shown` is from its table.
[[noreturn]] void cannot_emit(const Emitter *e, const char *shown);

// These three return the instruction's end, for patch_jump if `to` is NULL.
uint8_t *emit_jump(Emitter *e, const uint8_t *to);
uint8_t *emit_jump_if(Emitter *e, Flag flag, const uint8_t *to);
uint8_t *emit_call_of(Emitter *e, const uint8_t *to);
void emit_number(Emitter *e, uint32_t number); // into RAX
void emit_set_if(Emitter *e, Flag flag, Register to);
void emit_move_if(Emitter *e, Flag flag, Register to, X64Operand from);
void emit_prefix(Emitter *e, uint8_t prefix); // for the instruction that comes next
void emit_alignment(Emitter *e, size_t alignment);

static inline uint8_t *code_here(const Emitter *e) { return e->jit->space.code_next; }

// These make operands, and are named so that an EMIT reads like a line of assembly.
X64Operand sized_reg(Register number, uint8_t size);
static inline X64Operand reg(Register number) { return sized_reg(number, 8); }
X64Operand immediate(int64_t value);
X64Operand memory(Register base, int64_t offset, uint8_t size);
X64Operand indexed(Register base, Register index, uint8_t scale, int64_t offset, uint8_t size);
// Whether `absolute` can reach an address: it is in the code space, or near the runtime.
bool is_near(const Emitter *e, uintptr_t address);
X64Operand absolute(const Emitter *e, uintptr_t address, uint8_t size);
#define SHARED(e, member) absolute(e, (uintptr_t)&(e)->jit->shared->member, 8)
#define IN_RUNTIME(member) memory(RUNTIME, offsetof(Runtime, member), sizeof((Runtime){0}.member))

static inline bool fits_32(uint64_t number) { return (int64_t)number == (int32_t)number; }
static inline bool is_xmm(Location at) { return at.kind == IN_REGISTER && at.number >= XMM0; }
static inline bool is_gpr(Location at) { return at.kind == IN_REGISTER && at.number < XMM0; }
static inline bool is_in(Location at, Register number) {
    return at.kind == IN_REGISTER && at.number == number;
}
static inline Location in_register(Register number) {
    return (Location){.kind = IN_REGISTER, .number = number};
}
static inline Location location_of(const Emitter *e, const Value *value) {
    return location_in(e->allocation, value);
}
static inline bool uses_register(X64Operand operand, Register number) {
    ZydisRegister own = reg(number).reg.value;
    return operand.reg.value == own || operand.mem.base == own || operand.mem.index == own;
}

// moves.c. None of these changes the flags; a move between two memories goes through RAX.
typedef struct Move {
    Location to, from;
} Move;
void emit_move(Emitter *e, Location to, Location from);
void emit_moves(Emitter *e, Move *moves, uint32_t count); // as if all at once; may use RDX
// These three return the value as an operand, and use `scratch` if they must. as_register gives a
// register of the same kind as `scratch`. as_stored may also give memory, and as_source may also
// give an immediate. The last two accept a fused load, and then use registers as address_of does.
Register as_register(Emitter *e, const Value *value, Register scratch);
X64Operand as_stored(Emitter *e, const Value *value, Register scratch);
X64Operand as_source(Emitter *e, const Value *value, Register scratch);
X64Operand pooled_constant(Emitter *e, uint64_t number, uint8_t size);
// Where to compute a value, which emit_result then puts in its place.
Register result_register(const Emitter *e, const Value *value, Register scratch);
void emit_result(Emitter *e, const Value *value, Register from);

// arithmetic.c
void emit_primitive(Emitter *e, const Value *value);
void emit_wide(Emitter *e, const Value *value); // a division, or the upper half of a product
// tests.c. The first returns the flag that is set if the value's test holds.
Flag emit_test(Emitter *e, const Value *value);
void emit_choice(Emitter *e, const Value *value);
// access.c. The first may use RAX and RDX, but afterwards needs only RDX.
X64Operand address_of(Emitter *e, const Value *value);
void emit_access(Emitter *e, const Value *value);
// thunks.c
void emit_c_call(Emitter *e, uintptr_t function);
// Also records a return point, so that the frame can be found during the call.
void emit_c_call_from(Emitter *e, uintptr_t function, const Value *call);
// foreign.c
void emit_foreign_call(Emitter *e, const Value *call);
void emit_errno_note(Emitter *e); // as the host's `explain_errno`, for the number in RCX
// transfers.c
void emit_transfer(Emitter *e, const Value *call);
void emit_going_on(Emitter *e); // with the current coroutine, whose stack is in place
// exits.c. Emits a guard, a poll or any other value that may leave native code, and otherwise goes
// on.
void emit_check(Emitter *e, const Value *value);
void emit_dropped_test(Emitter *e);
void emit_poll(Emitter *e, const Value *value);
void emit_way_out(Emitter *e, const Value *value); // exits with its state, or else stops the run
void emit_stubs(Emitter *e);
// function.c
void add_mark(Emitter *e, uint32_t op, unsigned kind);
void add_return_point(Emitter *e, const Value *value);
void emit_value(Emitter *e, const Value *value);
void emit_return(Emitter *e, const Value *end);
// control.c
void emit_blocks(Emitter *e);
