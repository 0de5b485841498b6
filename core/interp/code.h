// The interpreter's instructions.
//
// Every operand is a pointer to a slot, so registers, globals, constants and temporaries all cost
// the same and no instruction looks at the kind of its operands. Each unit has fixed slots for its
// own registers. A call therefore sets up no frame: it saves only what is live across it, and only
// if it may come back to the same unit.
#pragma once

#include "ir/ir.h"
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
    STEP(POP_ITEM) STEP(SHIFT_ITEM) STEP(TAKE) STEP(PUT) STEP(TAKE_BYTE) STEP(PUT_BYTE) \
    STEP(GIVE_BACK) STEP(SAVE) STEP(RESTORE) STEP(APPLY2) \
    STEP(FADD_LAST) STEP(FSUB_LAST) STEP(FMUL_LAST) STEP(FADD_SELF) STEP(FMUL_SELF)
// clang-format on

// The rest have handlers of their own.
#define CONTROLS \
    STEP(CALL) STEP(RETURN) STEP(DEFINE) STEP(EXECUTE) STEP(READ) STEP(SKIP) STEP(NATIVE) STEP(END)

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
    return (opcode >= DO_FADD && opcode <= DO_FDIV) || uses_last(opcode);
}

typedef struct Insn {
    const void *handler;
    union {
        uint64_t *d;
        const uint64_t *c; // for those that write no slot
        uintptr_t test;    // IF_TEST
    };
    union {
        const uint64_t *a;
        uint64_t *locals; // EXECUTE, RESTORE
    };
    union {
        uint64_t *b;
        struct CallSite *site; // DEFINE
        const Op *op;          // EXECUTE
    };
    union {
        const struct Insn *target;
        const uint64_t *condition; // SELECT
        uintptr_t
            number; // COMPARE's test; APPLY's function; a FragmentId until the code is laid out
    };
    crsn_object *object; // the one that the handle in a named last time; a guess, always checked
} Insn;

// A direct call of a definition, prepared but for the values. Unused slots pad it to at least the
// usual counts, so that most calls need no loop.
enum { USUAL_INPUTS = 2, USUAL_OUTPUTS = 1 };

typedef struct CallSite {
    crsn_call call;
    void (*run)(crsn_call *call);
    uint32_t input_count, output_count;
    uint64_t **inputs, **outputs;
    crsn_value values[]; // the inputs, then the outputs
} CallSite;

enum { SLOT_FLAGS = LOCAL_COUNT, UNIT_SLOTS };

typedef struct Code {
    VECTOR(Insn) insns;
    Indices origins;       // by instruction
    const Insn **entries;  // by routine
    uint32_t *landings;    // by op: 1 + the instruction at which to go on there, or 0 for none
    uint64_t **unit_slots; // by unit; NULL for one that has no code
    uint32_t most_saved;   // by the SAVEs of one call
    uint64_t temporaries[VAR_NONE + 1 - VAR_TEMPORARY];
} Code;

void code_generate(Code *code, Runtime *runtime, const Analysis *analysis, Pool *pool,
                   Pool *scratch);
// The handler that runs `first`, and `second` too if there is one for the pair.
const void *handler_for(Opcode first, Opcode second);
