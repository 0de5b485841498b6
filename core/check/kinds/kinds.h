// What each register, global and field may hold: an integer, a float, or which kind of object.
//
// inference.c follows values through the whole program until nothing changes. `replay` then visits
// each op once more, with what the registers hold as it starts.
#pragma once

#include "check/check.h"

// The sorts of value whose origin a warning can name.
typedef enum Sort { SORT_INTEGER, SORT_FLOAT, SORT_OBJECT, SORT_COUNT } Sort;

enum {
    MAY_BE_INTEGER = 1 << SORT_INTEGER,
    MAY_BE_FLOAT = 1 << SORT_FLOAT,
    MAY_BE_OBJECT = 1 << SORT_OBJECT,
    MAY_BE_ZERO = 1 << 3, // 0 is right as an integer, as a float, and as "no object"
    MAY_BE_ROUTINE = 1 << 4,
    MAY_BE_DELETED = 1 << 5, // an object, but its scope has ended
    MAY_BE_ANYTHING = 1 << 6,
    MAY_BE_STORED = 1 << 7, // in a frame's copy of a global: whatever any routine puts there
};

// Where a value came from. Values that flow to one place are joined in a web, so that what is
// known of the uses of one holds for them all.
typedef struct Provenance {
    Position position; // the earliest
    uint32_t web;      // or 0
} Provenance;

// The scope that will delete an object. OWNER_CALLER is whatever scope the frame's caller is in,
// OWNER_CALLER + 1 is the frame's own outermost scope, and so on inward.
enum { OWNER_UNKNOWN, OWNER_CALLER };

typedef struct Value {
    uint8_t may_be; // with no bit, nothing has come here so far
    uint16_t owner; // the outermost of those that are possible
    uint32_t field; // 1 + the index of the field that it has just been read from; or 0
    uint64_t types; // of the objects: a bit for each of the inference's `types`
    Provenance from[SORT_COUNT];
} Value;

// A kind of record, or the type of an extension.
typedef struct ObjectType {
    const char *name;
    const RecordKind *record;
} ObjectType;

// What is known of all the values in a web.
enum {
    WEB_IS_USED = 1,     // somewhere, as the sort that it is
    WEB_IS_KEPT = 2,     // by (keep ...)
    WEB_IS_LOST = 4,     // it is put where the inference cannot follow it
    WEB_IS_IN_SCOPE = 8, // it is created inside a scope
    WEB_IS_REPORTED = 16,
};

typedef struct Web {
    uint32_t parent; // or 0
    uint8_t marks;
} Web;

// A global, or a field of one kind of record: all that is ever put there.
typedef struct Cell {
    Value value;
    Indices readers; // the blocks to visit again if that changes
} Cell;

// A run of ops that is entered only at its start.
typedef struct Block {
    Value *values;  // by slot; NULL until it is reached
    uint16_t depth; // how many scopes of its frame are open
    bool is_start, is_pending;
} Block;

typedef struct UnitValues {
    Indices registers; // that it names, in order. Each has the slot of its index
    Value *at_return;  // what its rets leave: by slot, and then the results
    Value *shared;     // if the unit is too large for each block to have values of its own
    Indices callers;   // the blocks to visit again if `at_return` changes
    uint32_t block_count;
} UnitValues;

typedef struct Inference {
    const Checker *checker;
    const Program *program;
    Pool *pool;
    Block *blocks;     // by op
    UnitValues *units; // as in the analysis
    Cell *globals;     // in the order of global_number
    Cell **fields;     // by the number of a kind, and then by word
    Web *webs;
    VECTOR(ObjectType) types;
    Indices pending;                    // blocks
    Table readers_seen;                 // of pairs of a cell and a block
    Value *frame_values, *entry_values; // room for the slots of any unit
    Position last_warned;
    bool keeps_anything; // a (keep ...) is given a handle that was not followed
} Inference;

// The state of a frame as an op starts.
typedef struct Frame {
    Inference *inference;
    UnitValues *unit;
    Value *values; // by slot
    uint32_t block, op;
    uint16_t depth;
    bool is_conditional; // the op may not run, so what it writes joins what was there
    bool is_replay;
} Frame;

// inference.c
void infer(Inference *inference, const Checker *checker);
typedef void (*Visitor)(Frame *frame, void *context);
void replay(Inference *inference, Visitor visit, void *context);
void arrive_at(Inference *inference, uint32_t op, const Value *values, uint16_t depth);
// The entry of `values` for that register; NULL if the unit never names the register.
Value *find_slot(const UnitValues *unit, Value *values, uint64_t number);
void revisit(Inference *inference, const Indices *blocks);

// effects.c
void apply_effects(Frame *frame); // of its op
// What the operand's register or constant holds; with @, that is the handle.
Value value_of(Frame *frame, const Operand *operand);
Value value_in(Frame *frame, uint64_t number);
static inline bool is_global(const Program *program, uint64_t number) {
    return number >= REGISTER_G && number < first_spill(program);
}
Value constant_value(Inference *inference, const Operand *operand, Position position, uint32_t id);
// Whether the op hands the operand's value on unchanged, to a place that the inference follows.
bool passes_on(const Program *program, const Op *op, const Operand *operand);
// The operand that names the field which the op reads or writes; or NULL.
const Operand *field_operand(const Program *program, const Op *op);
bool is_core_op(const Op *op, const char *name);

// values.c
// Returns whether `into` has changed.
bool join_value(Inference *inference, Value *into, Value other);
// A value that starts at the operand with that index, and so has a web of its own.
Value fresh_value(Sort sort, Position position, uint32_t id);
Value fresh_object(Inference *inference, ObjectType type, Position position, uint32_t id);
uint32_t web_for(uint32_t id, Sort sort);
void join_webs(Inference *inference, uint32_t a, uint32_t b);
uint32_t web_root(Inference *inference, uint32_t web);
static inline uint8_t *marks_of(Inference *inference, uint32_t web) {
    return &inference->webs[web_root(inference, web)].marks;
}
static inline bool is_only(Value value, uint8_t sorts) {
    return value.may_be & sorts && !(value.may_be & ~(sorts | MAY_BE_ZERO));
}

// wording.c: these texts last as long as the pool.
// As in "a float from line 3"; NULL if nothing is known. A line's file is named unless `near` is in
// it.
const char *name_value(const Inference *inference, Value value, Position near);
const char *name_line(const Inference *inference, Position position, Position near);
const char *name_operand(Frame *frame, const Operand *operand); // as in "'x'"

// The warnings.
void check_numbers(Inference *inference);
void check_objects(Inference *inference);
void check_lifetimes(Inference *inference);
