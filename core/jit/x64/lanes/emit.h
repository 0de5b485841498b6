// A kernel's machine code. RBX has the frame, and RAX, RCX and RDX are scratch.
#pragma once

#include "jit/lanes/lanes.h"
#include "jit/x64/encoder.h"

#define FRAME RBX
#define FUEL R12 // how many more turns its loops may take
#define STOP R13 // the address of the stop word

// A jump to rare code, such as a bail, which goes after the rest.
typedef struct Detour {
    uint8_t *after_jump, *back;
    uint32_t at; // in the schedule
} Detour;

typedef struct LaneEmitter {
    Emitter *e;
    Lanes *k;
    const Schedule *schedule;
    uint32_t lanes, at, copy;
    VECTOR(Detour) detours;
} LaneEmitter;

// In the frame.
static inline X64Operand in_frame(size_t offset, size_t size) {
    return memory(FRAME, (int64_t)offset, (uint8_t)size);
}
static inline size_t slot_offset(uint32_t slot) {
    return offsetof(KernelFrame, slots) + slot * sizeof(Vector);
}
static inline size_t exchange_offset(const LaneEmitter *l, uint64_t slot) {
    return offsetof(KernelFrame, exchange) + (l->copy * (size_t)SLOT_COUNT + slot) * sizeof(Vector);
}
static inline Register scalar_register(uint32_t number) {
    static const Register registers[SCALAR_REGISTERS] = {RBP, R14, R15, RSI, RDI, R8, R9, R10, R11};
    return registers[number];
}
static inline X64Operand scalar_of(const LaneNode *node) {
    const Home *home = home_of(node, 0);
    return home->has_register ? reg(scalar_register(home->number))
                              : in_frame(slot_offset(home->number), 8);
}
#define FRAME_FIELD(member) in_frame(offsetof(KernelFrame, member), 8)

// For the four tests of floats that there are.
static inline int float_predicate(Test test) {
    enum { EQUAL, LESS, AT_MOST, ORDERED = 7 };
    return test & IF_GREATER   ? ORDERED
           : !(test & IF_LESS) ? EQUAL
           : test & IF_EQUAL   ? AT_MOST
                               : LESS;
}

static inline void emit_load_item(Emitter *e, X64Operand item) { // into RAX
    EMIT_AS(e, item.mem.size < 4 ? ZYDIS_MNEMONIC_MOVZX : ZYDIS_MNEMONIC_MOV,
            sized_reg(RAX, item.mem.size < 8 ? 4 : 8), item);
}

// For the turn that is being emitted. If it comes back, then to here.
static inline void add_detour(LaneEmitter *l, uint8_t *after_jump) {
    PUSH(l->k->pool, l->detours,
         ((Detour){.after_jump = after_jump, .back = code_here(l->e), .at = l->at}));
}

// scalar.c
void emit_scalar(LaneEmitter *l, const LaneNode *node);

// vector.c
void emit_vector(LaneEmitter *l, const LaneNode *node);
void emit_scattered_load(LaneEmitter *l, const LaneNode *node);
X64Operand vector_of(const LaneEmitter *l, const LaneNode *node);
X64Operand vector_at(const LaneEmitter *l, size_t offset);
X64Operand vector_register(const LaneEmitter *l, uint32_t number);
void emit_vector_move(LaneEmitter *l, X64Operand to, X64Operand from);
// These return the flag that is set if some lane holds: in any copy of the mask; or in this copy of
// `active`, and not of `holds`, which may be NULL.
Flag emit_any(LaneEmitter *l, const LaneNode *mask);
Flag emit_any_but(LaneEmitter *l, const LaneNode *active, const LaneNode *holds);
