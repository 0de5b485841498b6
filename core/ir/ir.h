// The IR is the program's ops translated into primitives. It is the input of both the interpreter
// and the JIT. It does not compute flags that nobody reads, and most conditions have become a
// compare-and-branch. docs/compiler.md has the glossary.
#pragma once

#include "analysis/analysis.h"
#include "lower/lowering.h"

// A register by its number, the flags, a temporary of one op, or a constant. Declared globals come
// after all of those.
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
        uint8_t reason; // for IR_LEAVE: the reason that the Guide gave
    };
    uint16_t listed; // how many of Ir.lists, from index `list`, it uses
    Var d;           // the destination
    Var a, b, c;     // the sources; see lower/operations.h
    union {
        FragmentId target;
        uint32_t list;
    };
    uint32_t origin; // the op that it came from
} IrInsn;

// The fragments of one op are best laid out in this order.
typedef enum FragmentKind {
    FRAGMENT_ENTRY, // clears the registers that a routine reads before it writes them
    FRAGMENT_INNER, // part of another op's translation
    FRAGMENT_START, // an op, from the test of its condition
    FRAGMENT_BODY,  // an op whose condition is known to hold
} FragmentKind;

// A run of instructions that is entered only at its start. Its last instruction never falls
// through.
typedef struct Fragment {
    uint32_t first, count;
    uint32_t op;
    uint8_t kind;
    bool cold; // runs only after a guard has failed
} Fragment;

// A place between instructions at which either engine can go on: the start of an op, or its body.
typedef uint32_t Spot;

static inline Spot spot_at(uint32_t op, bool has_passed) { return 2 * op + has_passed; }
static inline uint32_t spot_op(Spot spot) { return spot / 2; }
static inline bool spot_has_passed(Spot spot) { return spot % 2; }
static inline Spot spot_of(const Fragment *fragment) {
    return spot_at(fragment->op, fragment->kind == FRAGMENT_BODY);
}

// How much of an op is left to do when a guard fails.
typedef enum Remainder {
    SLOW_PATH,   // all but its common case
    LAST_RESORT, // what a slow path that needs no call does not cover
    ONLY_FAULT,
} Remainder;

// The JIT's hooks, which keep a translation to the part of the program that it wants. Where a hook
// returns a reason other than 0, the translation has an IR_LEAVE with that reason.
typedef struct Guide {
    uint8_t (*reason_to_leave)(struct Guide *guide, Spot spot);
    // For when a guard of the op fails. For ONLY_FAULT there must be a reason.
    uint8_t (*reason_to_retry)(struct Guide *guide, uint32_t op, Remainder remainder);
    Indices (*skip_targets)(struct Guide *guide, uint32_t op); // the ops worth translating
    // For an op with QUIRK_INDEXES: the type that the op is expected to meet. It is NULL if that
    // type has an item window.
    const Type *(*indexed_type)(struct Guide *guide, uint32_t op);
    bool (*reads_coroutine)(struct Guide *guide, uint32_t op); // whether it is likely to
} Guide;

typedef struct Ir {
    Pool *pool;
    const Analysis *analysis;
    Guide *guide;              // NULL to translate all that can be reached
    uint32_t longest_lowering; // past this many steps a definition is quicker; 0 if never
    const Type *indexed_type;  // the likeliest indexed type without an item window, or NULL
    bool tracks_origins;       // if so, IR_EXECUTE runs every definition
    FragmentId *by_spot;       // allocated by the caller, and filled with zeros
    VECTOR(IrInsn) code;
    VECTOR(Fragment) fragments; // the first is unused, so that 0 means none
    VECTOR(uint64_t) constants;
    VECTOR(Var) lists;
    Indices pending;   // fragments that have been asked for
    bool has_landings; // whether every op that a skip may reach has been asked for
    FragmentId current;
    uint32_t origin;
} Ir;

// The caller must first set the fields up to `by_spot`.
void ir_init(Ir *ir);
// These two ask for code, and return its fragment. ir_finish then translates that code, and all
// that it reaches without a call.
FragmentId ir_fragment_at(Ir *ir, Spot spot);
FragmentId ir_entry_of(Ir *ir, const Routine *routine);
void ir_finish(Ir *ir);
// Lists all fragments in the order of the program, with the slow paths last. A 0 ends the list.
FragmentId *ir_order(const Ir *ir);

static inline bool is_constant(Var var) { return var >= VAR_CONSTANT && var < FIRST_GLOBAL; }
static inline uint64_t constant_of(const Ir *ir, Var var) {
    return ir->constants.at[var - VAR_CONSTANT];
}
static inline const Op *op_of(const Ir *ir, uint32_t index) {
    return &ir->analysis->program->ops.at[index];
}
static inline const IrInsn *first_insn_of(const Ir *ir, FragmentId fragment) {
    return &ir->code.at[ir->fragments.at[fragment].first];
}
