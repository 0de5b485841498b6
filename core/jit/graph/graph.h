// One function as blocks of values, each of which is assigned once.
#pragma once

#include "jit/native/native.h"
#include "lower/primitives.h"

// The IrOps up to IR_COMPARE keep their meanings; a, b, c and d are the arguments.
typedef enum ValueOp {
    V_CONSTANT = IR_CONSTANT, // `number`
    V_PHI,                    // the argument for the predecessor that led here
    V_PARAMETER,              // argument `number` of the function
    V_RESULT,                 // result `number` of the call just before
    V_SIGNED_HIGH,            // the upper half of the signed product
    V_SELECT,                 // c if a and b pass `test`, else d
    V_OBJECT,                 // the header for handle a, or a dead one
    V_FIELD,                  // `size` bytes at a + `number`, which change only with `depends`
    V_LOAD,                   // `size` bytes at a + b * `size` + `number`

    V_STORE,       // those bytes = c; from here on, values have effects
    V_CALL,        // routine `number`
    V_CALL_C,      // the function at `number`, with a and b
    V_CALL_FLOAT,  // the same for a pure function of floats; its result has the number FLOAT_RESULT
    V_HELP,        // the Helper at `number`, with a; slowly, but leaving every register alone
    V_CHECK_DEPTH, // faults if there may be no further call
    V_POLL,        // stops if the run must

    V_JUMP,   // to the successor; from here on, values end their blocks
    V_BRANCH, // to the first successor if a and b pass `test`, else to the second
    V_SWITCH, // to the successor that the block's `cases` has for a
    V_RETURN,
    V_LEAVE, // for the shared `op`
    V_STOP,
} ValueOp;

enum { FLOAT_RESULT = 16 };

// What a value changes, or a field depends on.
enum { ITEM_WINDOWS = 1, ANY_OBJECT = 2, EVERYTHING = 3 };

typedef enum LocationKind { NOWHERE, IN_REGISTER, IN_SLOT, IN_MEMORY, AS_CONSTANT } LocationKind;

typedef struct Location {
    LocationKind kind;
    uint64_t number; // the register, slot, address or constant
} Location;

typedef struct Block Block;

typedef struct Value {
    uint8_t op;
    union {
        Test test;
        uint8_t size;
    };
    uint8_t changes, depends;
    bool is_used, is_float;
    bool stays_in_memory; // a load of what nothing changes while the function runs
    uint8_t key;          // for cache.c
    uint32_t count, position;
    struct Value **args;
    uint64_t number;
    Site site;
    Block *block;
    struct Value *replacement;
    union {
        uint64_t rooted_keys; // for cache.c
        struct Class *class;  // for classes.c
        struct Bundle *bundle;
    };
} Value;

typedef VECTOR(Value *) Values;
typedef VECTOR(Block *) Blocks;
typedef VECTOR(struct Bundle *) Bundles;

struct Block {
    uint32_t id, index; // the latter in the graph's order
    bool cold, is_reached, is_loop_header, follows_switch;
    uint8_t depth; // of loops
    float frequency;
    Site site;
    Values phis, values;
    Value *end;
    Blocks predecessors, successors;
    Indices cases;
    uint32_t first_position, end_position;
    uint32_t stamp; // for any one walk
    const uint8_t *address;
};

typedef struct Loop {
    Block *header;
    Blocks members;
} Loop;

typedef struct Definition {
    uint64_t key; // a block and a variable
    Value *value;
} Definition;

struct Graph {
    Pool *pool;
    Jit *jit;
    const Routine *routine; // NULL for a region
    Blocks blocks;          // in the order of the source; the first is the entry
    Blocks layout;          // in the order of the code
    uint32_t block_count, stamp;
    VECTOR(Loop) loops;
    Block *current; // where values are added
    Site site;      // and what for

    uint32_t variable_count;
    Definition *definitions;
    uint32_t definition_count, definition_room;
    Values open_phis;

    Bundles bundles;
    Values calls;   // by position
    Bundles *saves; // for each of those
    uint32_t position_count, slot_count;
};

Block *new_block(Graph *g, bool cold);
// Puts the block next in the order, and adds values to it from now on.
void begin_block(Graph *g, Block *block);
void add_edge(Graph *g, Block *from, Block *to);
uint32_t predecessor_index(const Block *block, const Block *predecessor);
void remove_predecessor(Block *block, uint32_t index);

Value *new_value(Graph *g, unsigned op, uint32_t count, Value *const *args);
Value *add_value(Graph *g, unsigned op, uint32_t count, Value *const *args);
#define ADD(g, op, ...) \
    add_value(g, op, COUNT_OF(((Value *[]){__VA_ARGS__})), (Value *[]){__VA_ARGS__})
Value *graph_constant(Graph *g, uint64_t number);
Value *add_result(Graph *g, uint32_t index);
Value *add_field(Graph *g, Value *base, uint64_t offset, uint8_t size, uint8_t depends);
Value *add_load(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size);
Value *add_store(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size, Value *value);
void end_with_jump(Graph *g, Block *to);
void end_with_branch(Graph *g, Test test, Value *a, Value *b, Block *then, Block *otherwise);

// variables.c: a variable's value at the end of the current block. Reads may give phis that
// close_phis fills in, once every block has its predecessors.
Value *read_variable(Graph *g, uint32_t variable);
void write_variable(Graph *g, uint32_t variable, Value *value);
void close_phis(Graph *g);

static inline Value *value_resolved(Value *value) {
    Value *last = value;
    while (last->replacement) last = last->replacement;
    if (last != value) value->replacement = last;
    return last;
}

static inline bool value_is_known(const Value *value) { return value->op == V_CONSTANT; }
static inline bool value_is_exactly(const Value *value, uint64_t number) {
    return value_is_known(value) && value->number == number;
}
static inline bool value_is_equal(const Value *a, const Value *b) {
    return a == b || (value_is_known(a) && value_is_exactly(b, a->number));
}
static inline bool value_is_call(const Value *value) {
    return value->op >= V_CALL && value->op <= V_CALL_FLOAT;
}
static inline bool value_has_effect(const Value *value) { return value->op >= V_STORE; }

// Visits a block's phis, then its values, then its end.
#define EACH_VALUE(value, block)                                                             \
    for (uint32_t at_##value = 0; at_##value <= (block)->phis.count + (block)->values.count; \
         at_##value++)                                                                       \
        for (Value * (value) = value_at(block, at_##value); value; (value) = NULL)

static inline Value *value_at(const Block *block, uint32_t index) {
    if (index < block->phis.count) return block->phis.at[index];
    index -= block->phis.count;
    return index < block->values.count ? block->values.at[index] : block->end;
}
