// The interpreter's instructions.
//
// Every operand is a pointer to a slot, so registers, globals, constants and temporaries all cost
// the same and no instruction looks at the kind of its operands. Each unit has fixed slots for its
// own registers. A call therefore sets up no frame: it saves only what is live across it, and only
// if it may come back to the same unit.
#pragma once

#include "jit/profile.h"
#include "runtime/runtime.h"

// The traits of an instruction. The instructions for primitives have none of them.
enum {
    HAS_TARGET = 1 << 0,
    IS_CONDITIONAL = 1 << 1, // a branch on two values
    USES_LAST = 1 << 2,      // its first operand is the latest float; see Machine
    ON_ITEMS = 1 << 3,       // it reads or overwrites items in place
    ON_HANDLE = 1 << 4,      // it reads or writes a handle
    IS_CONTROL = 1 << 5,
    ON_FIELDS = 1 << 6, // it reads or writes a record's field
    PUSHES = 1 << 7,    // it may put a value at the back of a list

    BRANCHES = HAS_TARGET | IS_CONDITIONAL,
};

// A step does one thing, and then goes on or jumps; steps.h has their meanings. Each primitive has
// a step, whose opcode is the primitive's number.
#define PRIMITIVE_STEP(name, ...) STEP(name, 0)
// clang-format off
#define STEPS \
    PRIMITIVES(PRIMITIVE_STEP) \
    STEP(MOVE, 0) STEP(MOVE2, 0) STEP(COMPARE, 0) STEP(SELECT, 0) STEP(APPLY, 0) STEP(APPLY2, 0) \
    STEP(FIELD, 0) STEP(LOAD1, 0) STEP(LOAD2, 0) STEP(LOAD4, 0) STEP(LOAD8, 0) \
    STEP(STORE1, 0) STEP(STORE2, 0) STEP(STORE4, 0) STEP(STORE8, 0) \
    STEP(JUMP, HAS_TARGET) STEP(IF_EQ, BRANCHES) STEP(IF_NE, BRANCHES) \
    STEP(IF_LTU, BRANCHES) STEP(IF_LEU, BRANCHES) STEP(IF_LTS, BRANCHES) STEP(IF_LES, BRANCHES) \
    STEP(IF_ANY, BRANCHES) STEP(IF_NONE, BRANCHES) STEP(IF_FLT, BRANCHES) STEP(IF_FLE, BRANCHES) \
    STEP(IF_NOT_FLT, BRANCHES) STEP(IF_NOT_FLE, BRANCHES) STEP(IF_TEST, BRANCHES) \
    STEP(OBJECT, HAS_TARGET) STEP(ITEM_COUNT, HAS_TARGET | ON_ITEMS) \
    STEP(LOAD_ITEM, HAS_TARGET | ON_ITEMS) STEP(STORE_ITEM, HAS_TARGET | ON_ITEMS) \
    STEP(LOAD_FIELD, HAS_TARGET | ON_FIELDS) STEP(STORE_FIELD, HAS_TARGET | ON_FIELDS) \
    STEP(IS_KIND, 0) \
    STEP(PUSH_ITEM, HAS_TARGET | PUSHES) STEP(UNSHIFT_ITEM, HAS_TARGET) STEP(POP_ITEM, HAS_TARGET) \
    STEP(SHIFT_ITEM, HAS_TARGET) STEP(ROOM, HAS_TARGET) STEP(DRY, HAS_TARGET) \
    STEP(TAKE, HAS_TARGET | ON_HANDLE) STEP(PUT, HAS_TARGET | ON_HANDLE | PUSHES) \
    STEP(TAKE_BYTE, HAS_TARGET | ON_HANDLE) STEP(PUT_BYTE, HAS_TARGET | ON_HANDLE) \
    STEP(GIVE_BACK, 0) STEP(SAVE, 0) STEP(RESTORE, 0) \
    STEP(FADD_LAST, USES_LAST) STEP(FSUB_LAST, USES_LAST) STEP(FMUL_LAST, USES_LAST) \
    STEP(FADD_SELF, USES_LAST) STEP(FMUL_SELF, USES_LAST)

// The rest have handlers of their own.
#define CONTROL(name) STEP(name, IS_CONTROL)
#define CONTROLS \
    STEP(CALL, IS_CONTROL | HAS_TARGET) STEP(RECEIVE, IS_CONTROL | HAS_TARGET) \
    CONTROL(RETURN) CONTROL(CALL_VALUE) CONTROL(DEFINE) CONTROL(EXECUTE) CONTROL(CALL_BACK) \
    CONTROL(READ) CONTROL(SKIP) CONTROL(TABLE) CONTROL(SWITCH) CONTROL(OFFER) CONTROL(AWAIT) \
    CONTROL(COUNT) CONTROL(NATIVE) CONTROL(RESUME) CONTROL(CALLED_BACK) CONTROL(END)
// clang-format on

typedef enum Opcode {
#define STEP(name, traits) DO_##name,
    STEPS CONTROLS
#undef STEP
        OPCODE_COUNT
} Opcode;

__attribute__((always_inline)) static inline bool opcode_is(Opcode opcode, unsigned traits) {
#define STEP(name, traits) traits,
    static const uint8_t table[OPCODE_COUNT] = {STEPS CONTROLS};
#undef STEP
    return table[opcode] & traits;
}

// Whether the step leaves its result in Machine.last.
__attribute__((always_inline)) static inline bool keeps_result(Opcode opcode) {
    return opcode == DO_FADD || opcode == DO_FSUB || opcode == DO_FMUL || opcode == DO_FDIV ||
           opcode == DO_APPLY || opcode == DO_APPLY2 || opcode_is(opcode, USES_LAST);
}

// One instruction. In general it writes the slot `d`, reads the slots `a` and `b`, and jumps to
// `target` when its test passes or its guard fails. The comments name the opcodes that use a
// union's other members.
typedef struct Insn {
    const void *handler;
    union {
        uint64_t *d;
        const uint64_t *c; // a third source, for an instruction that writes no slot
        uintptr_t test;    // IF_TEST
        uintptr_t count;   // TABLE: how many entries it has
    };
    union {
        const uint64_t *a;
        uint64_t *locals; // EXECUTE, RESTORE
    };
    union {
        uint64_t *b;
        struct CallSite *site;     // DEFINE
        struct FieldSite *field;   // LOAD_FIELD and STORE_FIELD
        const struct Pause *pause; // SWITCH, OFFER, AWAIT and RECEIVE
        const Op *op;              // EXECUTE
    };
    union {
        const struct Insn *target;
        const uint64_t *condition; // SELECT
        union Destination *table;
        struct ValueCall *value_call;
        const uint64_t *second; // MOVE2: it moves this to b, while it moves a to d
        uintptr_t
            number; // COMPARE's test; APPLY's function; a FragmentId until the code is laid out
    };
    // The object that the handle in a named last time. This is a guess, which is always checked.
    crsn_object *object;
} Insn;

// Returns the operand that the step before may hand over in a machine register. For an item, that
// is the index.
static inline const uint64_t *first_operand(Opcode opcode, const Insn *insn) {
    return opcode == DO_LOAD_ITEM || opcode == DO_STORE_ITEM ? insn->b : insn->a;
}

// The inline cache of one use of a field. It remembers the kind of record that it met last.
typedef struct FieldSite {
    uint64_t key;  // of that kind
    uint64_t word; // where that kind has the field
    const Field *field;
    uint32_t kind; // its number, or NO_KIND
    bool varies;   // it has met more than one kind
} FieldSite;

// A direct call of a definition, with everything prepared except the values. It is padded with
// unused slots to at least the usual numbers of inputs and outputs, so that most calls need no
// loop.
enum { USUAL_INPUTS = 2, USUAL_OUTPUTS = 1 };

typedef struct CallSite {
    DirectCall direct;
    crsn_call call;
    void (*run)(crsn_call *call);
    uint32_t input_count, output_count;
    uint64_t **inputs, **outputs;
    crsn_value values[]; // the inputs, the items of lists, and the outputs; then the lists
} CallSite;

// Prepares a call for the op at that index, which reads and writes so many values. The caller fills
// in `inputs` and `outputs`.
CallSite *call_site_new(Runtime *runtime, uint32_t index, uint32_t read, uint32_t written,
                        Pool *pool);

// A place where a coroutine may stop. `kept` has the registers that it must then keep: a bit for
// each of the unit's slots, and above those a bit for each result register.
typedef struct Pause {
    uint64_t *slots;
    uint64_t kept;
    uint32_t op;
    bool keeps_many;   // more than FEW_KEPT
    bool wants_answer; // an OFFER
    bool reads_global; // a RECEIVE, whose handle may therefore change while it waits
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

// A (calli ...). It records its callees for the JIT, and needs no branch to do so: the low bits of
// a routine's slot choose an entry of `latest` and a bit of `seen`.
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
    uint32_t result_count;           // how many result registers its rets set
    const struct Function *function; // its native code, or NULL
    uint32_t callbacks; // how often a definition has called it while it had no native code
} Callee;

// A run of instructions whose last one jumps back to the first.
typedef struct CodeLoop {
    uint32_t first, end;
    uint32_t outer; // an index, or NO_LOOP
} CodeLoop;
constexpr uint32_t NO_LOOP = UINT32_MAX;

typedef struct Code {
    Profile profile; // first, so that its hook can find the rest
    const Program *program;
    VECTOR(Insn) insns;
    Indices origins;         // by instruction: the op that it came from
    VECTOR(uint8_t) opcodes; // by instruction
    uint32_t first_slow;     // the instructions from here on run only after a guard has failed
    const Insn **entries;    // by routine
    Callee *callees;         // by a routine's slot, if anything calls a value
    uint64_t **unit_slots;   // by unit; NULL for one that has no code
    uint32_t *landed_from;   // by op, if there are computed skips: 1 + the last one to land there
    VECTOR(CodeLoop) loops;  // by their first instructions
    uint32_t most_saved;     // the most registers that the SAVEs of one call push
    // A call saves its registers before it finds out that there is no room for its frame. So
    // coroutines that have no frames yet share this room for one call.
    uint64_t *first_saved;
    uint64_t temporaries[VAR_NONE + 1 - VAR_TEMPORARY];
} Code;

// generate.c
void code_generate(Code *code, Runtime *runtime, const Analysis *analysis, Pool *pool,
                   Pool *scratch);

// dispatch.c: returns the handler that runs `first`, and `second` too if the pair has a handler.
// `hands_over` says that the result of `first` is the first operand of `second`.
const void *handler_for(Opcode first, Opcode second, bool hands_over);

// profile.c. `starts` has each fragment's first instruction.
void code_start_profile(Code *code, const uint32_t *starts, bool has_landings, Pool *pool);

// link.c. Stops counting the instruction's runs, once there have been SETTLED of them.
void code_settle(Code *code, uint32_t index);
// Makes the instruction enter native code, or makes it an ordinary instruction again.
void code_set_entrance(Code *code, uint32_t index, bool is_entrance);

// loops.c. For each instruction, `last_jump_to` has 1 + the index of the last instruction that
// jumps to it.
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
// Returns the instruction that makes the call, given the first instruction of a call's op.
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
