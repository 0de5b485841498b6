// The interpreter's instructions.
//
// Every operand is a pointer to a slot, so registers, globals, constants and temporaries all cost
// the same and no instruction looks at the kind of its operands. Each unit has fixed slots for its
// own registers. A call therefore sets up no frame: it saves only what is live across it, and only
// if it may come back to the same unit.
#pragma once

#include "jit/profile.h"
#include "runtime/runtime.h"

// Steps do one thing, and then go on or jump; steps.h has their meanings.
#define PRIMITIVE_STEP(name, meaning) STEP(name)
// clang-format off
#define STEPS \
    BINARY_PRIMITIVES(PRIMITIVE_STEP) UNARY_PRIMITIVES(PRIMITIVE_STEP) \
    STEP(MOVE) STEP(COMPARE) STEP(SELECT) STEP(APPLY) STEP(FIELD) \
    STEP(LOAD1) STEP(LOAD2) STEP(LOAD4) STEP(LOAD8) \
    STEP(STORE1) STEP(STORE2) STEP(STORE4) STEP(STORE8) \
    STEP(JUMP) STEP(IF_EQ) STEP(IF_NE) STEP(IF_LTU) STEP(IF_LEU) STEP(IF_LTS) STEP(IF_LES) \
    STEP(IF_ANY) STEP(IF_NONE) STEP(IF_FLT) STEP(IF_FLE) STEP(IF_NOT_FLT) STEP(IF_NOT_FLE) \
    STEP(IF_TEST) STEP(OBJECT) STEP(ITEM_COUNT) STEP(LOAD_ITEM) STEP(STORE_ITEM) STEP(PUSH_ITEM) \
    STEP(UNSHIFT_ITEM) STEP(POP_ITEM) STEP(SHIFT_ITEM) STEP(ROOM) STEP(DRY) STEP(TAKE) \
    STEP(PUT) STEP(TAKE_BYTE) STEP(PUT_BYTE) \
    STEP(GIVE_BACK) STEP(MOVE2) STEP(SAVE) STEP(RESTORE) STEP(APPLY2) \
    STEP(FADD_LAST) STEP(FSUB_LAST) STEP(FMUL_LAST) STEP(FADD_SELF) STEP(FMUL_SELF)
// clang-format on

// The rest have handlers of their own.
// clang-format off
#define CONTROLS \
    STEP(CALL) STEP(RETURN) STEP(CALL_VALUE) STEP(DEFINE) STEP(EXECUTE) STEP(CALL_BACK) STEP(READ) \
    STEP(SKIP) STEP(TABLE) STEP(SWITCH) STEP(OFFER) STEP(AWAIT) STEP(RECEIVE) \
    STEP(COUNT) STEP(NATIVE) STEP(RESUME) STEP(CALLED_BACK) STEP(END)
// clang-format on

// The first ones have the numbers of the IrOps that they run.
typedef enum Opcode {
#define STEP(name) DO_##name,
    STEPS CONTROLS
#undef STEP
        OPCODE_COUNT
} Opcode;

static inline bool uses_last(Opcode opcode) {
    return opcode >= DO_FADD_LAST && opcode <= DO_FMUL_SELF;
}
static inline bool keeps_result(Opcode opcode) {
    return (opcode >= DO_FADD && opcode <= DO_FDIV) || uses_last(opcode) || opcode == DO_APPLY ||
           opcode == DO_APPLY2;
}

typedef struct Insn {
    const void *handler;
    union {
        uint64_t *d;
        const uint64_t *c; // for those that write no slot
        uintptr_t test;    // IF_TEST
        uintptr_t count;   // TABLE, of its entries
    };
    union {
        const uint64_t *a;
        uint64_t *locals; // EXECUTE, RESTORE
    };
    union {
        uint64_t *b;
        struct CallSite *site;     // DEFINE
        const struct Pause *pause; // SWITCH, OFFER, AWAIT and RECEIVE
        const Op *op;              // EXECUTE
    };
    union {
        const struct Insn *target;
        const uint64_t *condition; // SELECT
        union Destination *table;
        struct ValueCall *value_call;
        const uint64_t *second; // MOVE2, which also moves this to b, both at once
        uintptr_t
            number; // COMPARE's test; APPLY's function; a FragmentId until the code is laid out
    };
    crsn_object *object; // the one that the handle in a named last time; a guess, always checked
} Insn;

static inline const uint64_t *first_operand(Opcode opcode, const Insn *insn) {
    return opcode == DO_LOAD_ITEM || opcode == DO_STORE_ITEM ? insn->b : insn->a;
}

// A direct call of a definition, prepared but for the values. Unused slots pad it to at least the
// usual counts, so that most calls need no loop.
enum { USUAL_INPUTS = 2, USUAL_OUTPUTS = 1 };

typedef struct CallSite {
    DirectCall direct;
    crsn_call call;
    void (*run)(crsn_call *call);
    uint32_t input_count, output_count;
    uint64_t **inputs, **outputs;
    crsn_value values[]; // the inputs, the items of lists, and the outputs; then the lists
} CallSite;

// A place where a coroutine may stop, and the registers that it must then keep: a bit for each of
// the unit's slots, and above those one for each result.
typedef struct Pause {
    uint64_t *slots;
    uint64_t kept;
    uint32_t op;
    bool keeps_many; // more than FEW_KEPT
} Pause;

enum { FEW_KEPT = 6 };

static inline Pause pause_at(uint32_t op, uint64_t *slots, Live live) {
    uint64_t kept = (live & LIVE_LOCALS) | (uint64_t)(live_flags(live) != 0) << SLOT_FLAGS |
                    (live & LIVE_RESULTS) >> REGISTER_RES << UNIT_SLOTS;
    return (Pause){.slots = slots,
                   .kept = kept,
                   .op = op,
                   .keeps_many = __builtin_popcountll(kept) > FEW_KEPT};
}

typedef union Destination {
    const Insn *insn;
    FragmentId fragment; // until the code is laid out
} Destination;

// A (calli ...). It notes its callees without a branch, by the low bits of their indices.
typedef struct ValueCall {
    uint32_t count;
    uint32_t latest[FEW_CALLEES];
    uint64_t seen;
    const uint64_t *arguments[];
} ValueCall;

// What it takes to enter a routine that is known only at run time.
typedef struct Callee {
    const Insn *entry;
    uint64_t *arguments;
    uint32_t arity;
    uint32_t result_count; // that its rets set
} Callee;

// Instructions that jump back to the first of them.
typedef struct CodeLoop {
    uint32_t first, end;
    uint32_t outer; // an index, or NO_LOOP
} CodeLoop;
#define NO_LOOP UINT32_MAX

typedef struct Code {
    Profile profile; // first, so that its hook can find the rest
    const Program *program;
    VECTOR(Insn) insns;
    Indices origins;         // by instruction: the op that it came from
    VECTOR(uint8_t) opcodes; // by instruction
    uint32_t first_slow;     // the instructions from here on run only after a guard has failed
    const Insn **entries;    // by routine
    Callee *callees;         // likewise, if anything calls a value
    uint64_t **unit_slots;   // by unit; NULL for one that has no code
    uint32_t *landed_from;   // by op, if there are computed skips: 1 + the last one to land there
    VECTOR(CodeLoop) loops;  // by their first instructions
    uint32_t most_saved;     // by the SAVEs of one call
    uint64_t temporaries[VAR_NONE + 1 - VAR_TEMPORARY];
} Code;

// generate.c
void code_generate(Code *code, Runtime *runtime, const Analysis *analysis, Pool *pool,
                   Pool *scratch);

// dispatch.c: the handler that runs `first`, and `second` too if there is one for the pair. If it
// `hands_over`, the first one's result is the second one's first operand.
const void *handler_for(Opcode first, Opcode second, bool hands_over);

// profile.c. `starts` has each fragment's first instruction.
void code_start_profile(Code *code, const uint32_t *starts, bool has_landings, Pool *pool);

// link.c
void code_settle(Code *code, uint32_t index); // once it has run SETTLED times
void code_set_entrance(Code *code, uint32_t index, bool is_entrance); // to native code

// loops.c. `last_jump_to` has, for each instruction, 1 + the last that jumps to it.
void code_find_loops(Code *code, const uint32_t *last_jump_to, Pool *pool);
const CodeLoop *code_loop_at(const Code *code, uint32_t index); // the innermost, or NULL
const CodeLoop *code_outer_loop(const Code *code, const CodeLoop *loop);

static inline uint32_t index_of(const Code *code, const Insn *insn) {
    return (uint32_t)(insn - code->insns.at);
}
static inline uint32_t origin_of(const Code *code, const Insn *insn) {
    return code->origins.at[index_of(code, insn)];
}
static inline Opcode opcode_of(const Code *code, const Insn *insn) {
    return code->opcodes.at[index_of(code, insn)];
}
static inline const Insn *insn_at(const Code *code, Spot spot) {
    return code->profile.insns[spot] ? &code->insns.at[code->profile.insns[spot] - 1] : NULL;
}
// The call itself, from the first instruction of its op.
static inline const Insn *call_from(const Code *code, const Insn *insn) {
    while (opcode_of(code, insn) != DO_CALL && opcode_of(code, insn) != DO_CALL_VALUE) insn++;
    return insn;
}
// Where a computed skip leads, if it has led there before; or NULL.
static inline const Insn *code_known_landing(const Code *code, uint32_t op, uint64_t distance) {
    uint64_t to = op + distance;
    bool is_known = to < code->program->ops.count && code->landed_from[to] == op + 1;
    return is_known ? &code->insns.at[code->profile.insns[spot_at((uint32_t)to, false)] - 1] : NULL;
}
