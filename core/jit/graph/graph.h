// The graph is one function in SSA form: blocks of values, each of which is assigned once.
// operations.h lists the kinds of value, and docs/compiler.md has the glossary.
#pragma once

#include "jit/graph/operations.h"
#include "jit/native/native.h"
#include "jit/rules/intervals.h"

// What the start of a loop may look for: that its function was dropped, and a tick of the clock.
enum { IS_DROPPED = 1, HAS_TICKED = 2 };
enum { FLOAT_RESULT = 16, BY_VALUE = 1 << 30 };

// What a V_CALL_FOREIGN calls. A result that is no integer has the index FLOAT_RESULT.
typedef struct CFunction {
    uintptr_t address;
    uint8_t result, arguments[MOST_C_ARGUMENTS]; // CType
} CFunction;

typedef enum CellKind { NARROW_CELL, WIDE_CELL, EITHER_CELL, NO_CELL } CellKind;

// The parts of memory, for alias analysis. A load gives the same value as an earlier one until
// something changes its part.
typedef enum Memory {
    UNCACHED = 0,       // may change at any time
    MEMORY_OBJECTS = 1, // what only a definition changes: types, modes, and plugins' fields
    MEMORY_COUNTS = 2,  // of item windows
    MEMORY_PLACES = 4,  // their addresses and capacities
    MEMORY_ITEMS = 8,
    MEMORY_CURSORS = 16, // of byte windows
    MEMORY_FIELDS = 32,  // of records
    MEMORY_KINDS = 64,   // their headers, which only deleting one changes
    ALL_MEMORY = 127,
} Memory;
enum { MEMORY_PARTS = 7 };

typedef struct Block Block;
typedef struct Loop Loop;

// Describes a V_STATE. The state's arguments are the caller's state if there is one, then the
// values that the level holds, and then the extras.
typedef struct Capture {
    Level level;
    const Routine *routine;
    uint32_t extra_count;
    bool has_caller;
    const Snapshot *snapshot; // once the back end has made it
} Capture;

typedef struct Value {
    uint8_t op;
    union {
        Test test;    // of its first two arguments
        uint8_t size; // of a V_LOAD or a V_STORE, in bytes
    };
    uint8_t reads, changes; // Memory
    uint8_t reason;         // of an exit
    bool is_bounds : 1;     // a guard whose b is a count of items
    bool is_indexed : 1;    // an access to the item whose index its last guard has checked
    bool is_unchecked : 1;  // an access to a plugin's own memory, whose guards are the plugin's
                            // affair
    bool is_in_record : 1;  // an access whose base is a V_RECORD, or a phi of such
    bool is_float : 1;
    bool stays_in_memory : 1; // a load of what nothing changes while the function runs
    bool is_likely_local : 1; // a load of the address of items; see cells.c
    bool prefetches_cell : 1; // a V_OBJECT whose items a loop walks; see cells.c
    bool is_rejoined : 1;     // a call that a V_REJOIN follows, before any other op
    bool is_fused : 1;        // a load that becomes a memory operand of its one user
    bool is_needed : 1;       // the code itself uses it, and not only its exits
    uint32_t count, id;
    uint32_t position; // in the order of the code
    uint32_t stamp;    // equals the Graph's once the current walk has met it
    struct Value **args;
    // What the operation needs beside its arguments.
    union {
        uint64_t number;           // of a V_CONSTANT; also the bits of any of the others
        uint64_t offset;           // of a V_LOAD or a V_STORE, in bytes
        uint64_t index;            // of a V_PARAMETER or a V_RESULT
        uint64_t variable;         // that a V_PHI stands for
        uint64_t cell_kind;        // of a V_CELL: a CellKind
        uint64_t callee;           // of a V_CALL: a routine's index, or BY_VALUE plus an arity
        uint64_t polls_for;        // of a V_LOOP_START: IS_DROPPED and HAS_TICKED
        uint64_t claim;            // of a V_CHECK: a Claim
        uintptr_t address;         // of the function that a V_CALL_C or a V_CALL_FLOAT calls
        const CFunction *function; // of a V_CALL_FOREIGN
        TransferSite *transfer;    // of a V_TRANSFER
        Capture *capture;          // of a V_STATE
        const Interval *interval;  // of a V_FACT
    };
    Site site;
    Block *block;
    struct Value *replacement; // the value that a pass has put in its place, or NULL
    struct Value *held;        // of a call, once registers are given out: the state of its V_HOLD
    struct Value *after;       // the last guard or proof of its op before it, which it may rely on
} Value;

typedef VECTOR(Value *) Values;
typedef VECTOR(Block *) Blocks;

struct Block {
    uint32_t id;
    uint32_t index; // in the graph's order
    uint32_t rank;  // of two successors, the lower is better laid out first
    bool cold;      // a slow path
    bool is_rare;   // it had run only a few times
    bool is_aside;  // it is cold or rare
    bool is_reached;
    bool starts_cycle; // an edge leads back to it, though it may be the header of no Loop
    float frequency;   // an estimate, for each entry to the function
    Site site;
    Values phis, values;
    Value *end;
    Blocks predecessors, successors;
    Indices cases;
    Block *merged_into; // the block that has absorbed it, if any
    Loop *loop;         // the innermost
    Block *dominator;   // the nearest block that lies on every way here
    uint32_t tree_first,
        tree_end; // the range that it covers in a walk of the dominator tree
    uint32_t first_position, end_position;
    uint32_t stamp;                  // as for a Value
    const uint8_t *address, **table; // of its machine code, and of its jump table
};

// A cycle that is entered only through its header. Its blocks lie together in the graph's order.
struct Loop {
    Block *header;
    Block *preheader; // the one way in, and leads nowhere else
    Block *turn_end;  // the last block that every whole turn goes through
    uint32_t end;     // the index after its last block
    uint32_t depth;
    Loop *outer;
    uint8_t changes; // Memory
    bool has_inner, calls, calls_routines;
    bool is_brief;      // it is known to end soon, and so needs no poll
    Value *entry_state; // once a guard has moved to the preheader
};

// A hash table from a key that is not 0 to a value.
typedef struct ValueTable {
    struct ValueEntry {
        uint64_t key;
        Value *value;
    } *entries;
    uint32_t count, room;
} ValueTable;

struct Graph {
    Pool *pool;
    Jit *jit;
    const JitRequest *request;
    Function *function;
    Blocks blocks; // the first is the entry
    uint32_t block_count, value_count, stamp;
    VECTOR(Loop *) loops; // each before those inside it
    bool has_irregular_cycle, calls_routines;
    // How many calls deeper than its own frame it goes. That counts inlined calls, and one real
    // call.
    uint32_t deepest;
    Block *current; // where values are added
    Site site;      // the site that they get

    ValueTable constants;
    Value *zero;
    ValueTable definitions; // by block and variable
    uint32_t variable_count;
    Values open_phis;

    // Only with check_facts.
    Values checks;     // the checks that the present pass has asked for
    ValueTable owners; // by 1 + the id of an indexed access: the header or cell of its items
};

// graph.c
Block *new_block(Graph *g, bool cold);
// Puts the block next in the order, and adds values to it from now on.
void begin_block(Graph *g, Block *block);
// Empties the block, to be filled again as the current one, and returns what it held.
Values take_values(Graph *g, Block *block);
void add_edge(Graph *g, Block *from, Block *to);
uint32_t predecessor_index(const Block *block, const Block *predecessor);
void remove_predecessor(Block *block, uint32_t index);

Value *new_value(Graph *g, unsigned op, uint32_t count, Value *const *args);
Value *add_value(Graph *g, unsigned op, uint32_t count, Value *const *args);
#define ADD(g, op, ...) \
    add_value(g, op, COUNT_OF(((Value *[]){__VA_ARGS__})), (Value *[]){__VA_ARGS__})
Value *graph_constant(Graph *g, uint64_t number); // the same value for the same number
Value *add_result(Graph *g, uint32_t index);
// These two reach `size` bytes at base + index * size + offset. `index` may be NULL.
Value *add_load(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size, Memory reads);
Value *add_store(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size, Value *value,
                 Memory changes);
// Marks the access, and returns it.
static inline Value *in_record(Value *access) {
    access->is_in_record = true;
    return access;
}
// Adds an exit, which is taken if the test of a and b passes.
Value *add_guard(Graph *g, Test test, Value *a, Value *b, Value *state, Reason reason);
Value *new_proof(Graph *g, Block *block);
void end_with_jump(Graph *g, Block *to);
void end_with_branch(Graph *g, Test test, Value *a, Value *b, Block *then, Block *otherwise);
// Returns the key's entry. A new entry holds NULL.
Value **table_entry(Graph *g, ValueTable *table, uint64_t key);

// variables.c: a variable's value at the end of the current block. Reads may give phis that
// close_phis fills in, once every block has its predecessors.
Value *read_variable(Graph *g, uint32_t variable);
void write_variable(Graph *g, uint32_t variable, Value *value);
void close_phis(Graph *g);

// blocks.c. Drops the blocks that nothing reaches, and puts the others in reverse postorder.
void remove_unreached(Graph *g);
// Joins each block to its only successor, if it is that successor's only predecessor.
void merge_blocks(Graph *g);

// dominators.c; the blocks must be in order.
void find_dominators(Graph *g);

static inline bool dominates(const Block *a, const Block *b) {
    return a->tree_first <= b->tree_first && b->tree_first < a->tree_end;
}

static inline bool block_is_header(const Block *block) {
    return block->loop && block->loop->header == block;
}

static inline bool loop_holds(const Loop *loop, const Block *block) {
    return block && block->index >= loop->header->index && block->index < loop->end;
}

// The loop's V_LOOP_START, or NULL if the program's own loop starts elsewhere in the cycle.
static inline const Value *loop_start(const Loop *loop) {
    const Values *values = &loop->header->values;
    return values->count && values->at[0]->op == V_LOOP_START ? values->at[0] : NULL;
}

// If only one branch leads to the block, this returns that branch, and sets `holds` to what is then
// known of its operands. Otherwise it returns NULL.
static inline Value *branch_into(const Block *block, Test *holds) {
    const Block *from = block->predecessors.count == 1 ? block->predecessors.at[0] : NULL;
    if (!from || from->end->op != V_BRANCH) return NULL;
    *holds = from->successors.at[0] == block ? from->end->test : test_opposite(from->end->test);
    return from->end;
}

// Follows `replacement` to the value that now stands for this one.
static inline Value *value_resolved(Value *value) {
    Value *last = value;
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): no list of values holds NULL
    while (last->replacement) last = last->replacement;
    if (last != value) value->replacement = last;
    return last;
}

static inline bool value_is_known(const Value *value) { return value->op == V_CONSTANT; }
static inline bool value_is_exactly(const Value *value, uint64_t number) {
    return value_is_known(value) && value->number == number;
}
static inline bool value_is(const Value *value, uint32_t traits) {
    return value_table[value->op].traits & traits;
}

// Whether that argument of a V_CALL is the code to call, rather than a value to pass.
static inline bool is_callee_code(const Value *call, uint32_t index) {
    return call->callee >= BY_VALUE && index + 1 == call->count;
}

static inline bool value_reaches_field(const Value *value) {
    return value->is_in_record && (value->reads | value->changes) == MEMORY_FIELDS;
}

// Returns the block of a guard or a proof. No list holds a proof, so its `block` is not updated
// when blocks merge.
static inline Block *block_of_cover(const Value *cover) {
    Block *block = cover->block;
    while (block->merged_into) block = block->merged_into;
    return block;
}

// Splits the value into another value plus a constant offset. Returns that other value, or NULL if
// the value is a constant.
static inline Value *value_split(Value *value, uint64_t *offset) {
    bool is_sum = value->op == IR_ADD && value_is_known(value->args[1]);
    *offset = is_sum ? value->args[1]->number : value_is_known(value) ? value->number : 0;
    return is_sum ? value_resolved(value->args[0]) : value_is_known(value) ? NULL : value;
}

// Visits a block's phis, then its values, then its end.
#define EACH_VALUE(value, block)                                                             \
    for (uint32_t at_##value = 0; at_##value <= (block)->phis.count + (block)->values.count; \
         at_##value++)                                                                       \
        for (Value * (value) = block_value(block, at_##value); value; (value) = NULL)

static inline Value *block_value(const Block *block, uint32_t index) {
    if (index < block->phis.count) return block->phis.at[index];
    index -= block->phis.count;
    return index < block->values.count ? block->values.at[index] : block->end;
}
