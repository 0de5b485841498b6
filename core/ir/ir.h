// Ops translated into primitives: the common input of the interpreter and the JIT. Flags are gone
// by now wherever nobody reads them, and most conditions have become a compare-and-branch.
#pragma once

#include "analysis/analysis.h"
#include "lower/lowering.h"

// A register by its number, the flags, a temporary of one op, or a constant.
typedef uint32_t Var;
enum {
    VAR_FLAGS = FLAGS_REGISTER,
    VAR_TEMPORARY,
    VAR_SPARE = VAR_TEMPORARY + MAX_STEPS, // two more temporaries, which no lowering uses
    VAR_NONE = VAR_SPARE + 2,
    VAR_CONSTANT,
};

typedef uint32_t FragmentId;

typedef struct IrInsn {
    uint8_t op;
    union {
        Test test;
        uint8_t size;
    };
    uint16_t listed; // how many of Ir.lists, from index `list`, it uses
    Var d, a, b, c;
    union {
        FragmentId target;
        uint32_t list;
    };
    uint32_t origin; // the op that it came from
} IrInsn;

// In the order in which they are best laid out, among those of one op.
typedef enum FragmentKind {
    FRAGMENT_ENTRY, // clears the registers that a routine reads before it writes them
    FRAGMENT_INNER, // part of another op's translation
    FRAGMENT_START, // an op, from the test of its condition
    FRAGMENT_BODY,  // an op whose condition is known to hold
} FragmentKind;

// Instructions that are entered only at the first. The last one leaves for good.
typedef struct Fragment {
    uint32_t first, count;
    uint32_t op;
    uint8_t kind;
    bool cold; // runs only after a guard has failed
} Fragment;

typedef struct Ir {
    Pool *pool;
    const Analysis *analysis;
    uint32_t first, end;       // the ops being translated; reaching any other is an IR_LEAVE
    uint32_t longest_lowering; // past this many steps a definition is quicker; 0 if never
    VECTOR(IrInsn) code;
    VECTOR(Fragment) fragments; // the first is unused, so that 0 means none
    VECTOR(uint64_t) constants;
    VECTOR(Var) lists;
    FragmentId *by_op; // two for each op: its start and its body
    Indices pending;
    bool has_landings; // whether every op that a skip may reach has been asked for
    FragmentId current;
    uint32_t origin;
} Ir;

void ir_init(Ir *ir, Pool *pool, const Analysis *analysis, uint32_t first, uint32_t end);
// These name code that is wanted; ir_finish translates it, and all that it reaches without a call.
FragmentId ir_start_of(Ir *ir, uint32_t op);
FragmentId ir_entry_of(Ir *ir, const Routine *routine);
void ir_finish(Ir *ir);
// All the fragments, and then 0. Slow paths stay with their ops, or go last.
FragmentId *ir_order(const Ir *ir, bool cold_last);

static inline bool is_constant(Var var) { return var >= VAR_CONSTANT; }
static inline uint64_t constant_of(const Ir *ir, Var var) {
    return ir->constants.at[var - VAR_CONSTANT];
}
static inline const Op *op_of(const Ir *ir, uint32_t index) {
    return &ir->analysis->program->ops.at[index];
}
// The fragment for a skip to land on; only the ops of a region that has a skip are sure to have
// one.
static inline FragmentId ir_landing(const Ir *ir, uint32_t op) {
    return ir->by_op[2 * (size_t)(op - ir->first)];
}
