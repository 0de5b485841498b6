// An assembled program: the flat op array that every engine starts from.
#pragma once

#include "program/condition.h"
#include "program/registers.h"
#include "reader/literal.h"
#include "registry/registry.h"
#include "source/source.h"

typedef enum OpKind {
    OP_APPLY,         // run the form's definition on the operands
    OP_REPEAT,        // ldn
    OP_SEQUENCE,      // lds
    OP_NOP,           // do nothing
    OP_TRY,           // likewise, but from here on a fault leads to op `target`
    OP_TRY_END,       // likewise, and it no longer does
    OP_JUMP,          // go to op `target`
    OP_FAR_JUMP,      // the same, from fj
    OP_SKIP,          // move by the operand, within the region
    OP_SWITCH,        // go to the op that `cases` has for the operand, or else to `target`
    OP_CALL,          // enter routine `target` with the operands as arguments
    OP_CALL_VALUE,    // likewise, but the first operand is the routine
    OP_RETURN,        // leave the frame with the operands as results
    OP_FAULT,         // fault with `text`
    OP_BARRIER,       // likewise, and start a new region
    OP_BARRIER_OPEN,  // go to op `target`, past the block that `text` names
    OP_BARRIER_CLOSE, // fault: the block has run to its end
    OP_END,           // end the program; always the last op, and not listed
} OpKind;

typedef enum Place {
    PLACE_DISCARD,
    PLACE_REGISTER, // `value` is its number
    PLACE_CONSTANT,
    PLACE_STRING,
    PLACE_LIST, // of the `value` operands that follow
} Place;

typedef struct Operand {
    union {
        uint64_t value;
        const crsn_list *string;
    };
    uint16_t parameter; // an index into the form's
    uint8_t place, role, offset, notation;
    bool indirect : 1;     // written with @: the register or constant holds a handle
    bool is_temporary : 1; // a register that the assembler has chosen, and that has no name
} Operand;

typedef struct Case {
    int64_t value;
    uint32_t target;
} Case;
typedef VECTOR(Case) Cases; // by value

typedef struct Op {
    uint8_t kind : 5;
    uint8_t is_nested : 1;  // it works out an operand of another, and so changes no flag
    uint8_t must_write : 1; // a refusal is a fault
    uint8_t continues : 1;  // the statement of the op before it, so no coroutine is pre-empted here
    uint8_t width : 7, has_else : 1; // the latter of a switch
    Condition condition;
    uint32_t first_operand, operand_count;
    union {
        uint32_t target;
        uint32_t
            tested; // of an instruction in edition 2: the flags that the program tests after it
    };
    // Barriers cut the program into regions, and only fj and call lead from one to another.
    uint32_t region : 31;
    uint32_t is_edition_2 : 1; // its file is
    Position position;
    union {
        const Form *form;
        const char *text;
        const Cases *cases;
    };
} Op;

typedef struct Routine {
    const char *name;
    uint32_t arity, entry;
    struct Routine *overload; // the next of the same name
    uint32_t index;
    uint32_t slot; // what its value is made from: its index, unless the program is reloadable
    Position position;
    bool is_named_as_value;
} Routine;

// As values, routines lie this far apart, so that a small slip in arithmetic gives none.
enum { LOG_ROUTINE_SPACING = 8 };

typedef struct Label {
    const char *name;
    uint32_t op, region;
    uint32_t locals; // the assembler's index for the registers of its routine
    bool is_in_scope;
    Position position;
} Label;

enum { GLOBAL_SCOPE, ROOT_SCOPE };

// The registers that a routine, or the root, knows as its variables and arguments.
typedef struct NamedRegister {
    const char *name;
    uint32_t number;
} NamedRegister;
typedef VECTOR(NamedRegister) NamedRegisters;

// The scope of a proc's names: its ops from `first` up to, not including, `end`.
typedef struct Scope {
    uint32_t id, first, end;
    uint32_t locals; // as for a label
    NamedRegisters variables;
    const Routine *routine;
} Scope;

typedef struct Global {
    const char *name;
    Operand first_value; // a constant; or PLACE_DISCARD, and then it starts at 0
    uint32_t owner;      // as for a RecordKind
} Global;

// What (record NAME FIELD...) declares. The runtime owns it, as records may outlast a program.
typedef struct RecordKind {
    const char *name;
    const char *const *fields;
    uint32_t field_count;
    uint32_t owner;  // it tells a private record from its namesakes; 0 for a public one
    uint32_t number; // among the runtime's kinds
} RecordKind;

enum { MAX_FIELDS = 1000, MAX_RECORD_KINDS = 4096, NO_KIND = MAX_RECORD_KINDS };

// A name that follows a dot somewhere in the program.
typedef struct Field {
    const char *name;
    // By kind: which word of a record holds it, counting the header as word 0; 0 if it has none.
    uint16_t *words;
    uint32_t kind_count;
    uint32_t only_kind; // that has it; NO_KIND if several do
} Field;

typedef struct Alias {
    const char *name;
    uint32_t number;
    uint32_t first, scope; // it holds from op `first` on
    Span span;
    uint32_t last_use;  // 1 + an op, or 0
    bool is_deliberate; // it was defined as another alias
} Alias;

// Something that a frame has begun, and that a fault must end on its way to a (try ...).
typedef enum CleanupKind {
    CLEANUP_TRY,
    CLEANUP_SCOPE,
    CLEANUP_ATOMIC,
    CLEANUP_HIDDEN, // the object of an extension's loop
    CLEANUP_SPILLS,
} CleanupKind;

typedef struct Cleanup {
    CleanupKind kind;
    const struct Cleanup *outer; // in the same frame, or NULL
    uint32_t handler;            // where the frame's innermost try goes on after a fault; or 0
    uint32_t first_op, end_op;   // it holds only within these
    uint32_t reads;              // a bit for each r and arg register that ending it needs
    const Op *op;                // the one that began it; for a hidden object, one that releases it
} Cleanup;

// What all the versions of a reloadable program share; see assembler/lineage.c.
typedef struct Lineage {
    Pool *pool;
    Table routines, files;         // the number that each has been given
    const struct Program *earlier; // during a reload: the version that is running
} Lineage;

typedef struct RootStatement {
    uint64_t hash; // of its words
    Position position;
} RootStatement;

typedef struct Program {
    Pool pool;
    Sources sources;
    const char *path; // absolute; NULL if it came from no file
    VECTOR(Op) ops;
    VECTOR(Operand) operands;
    VECTOR(Routine *) routines; // by entry; the first is the root
    VECTOR(Routine *) by_slot;  // NULL for a routine that a reload has removed
    const Routine *last_called; // by a host
    Table routine_names;        // the public ones in scope 0, and the private ones in their files'
    uint64_t routine_base;      // the value of routine 0; another for each program that a VM loads
    VECTOR(Global) globals;
    // The variables that found no register lie past the globals; see runtime/spills.h.
    uint32_t spill_count;
    NamedRegisters root_variables;
    VECTOR(const RecordKind *) kinds; // by number; NULL for one that it does not declare
    VECTOR(Field) fields;
    Table strings;          // of the literals that are buffers: by handle, in hex
    VECTOR(Label *) labels; // by op
    VECTOR(Alias) aliases;
    VECTOR(Scope *) scopes;
    bool has_coroutines; // it spawns, yields or joins
    bool collects;       // some objects may be deleted once nothing reaches them
    const Cleanup *
        *cleanups; // by op: the innermost, or NULL. It is NULL itself unless there is a try
    uint32_t region_count;
    uint32_t most_operands; // of any one op

    Lineage *lineage; // NULL unless it is reloadable, and only then are the rest in use
    VECTOR(RootStatement) root_statements;
    Table literals;      // their handles, for the next version
    Indices resumed_ops; // where the frames of the version before it go on
} Program;

static inline const Operand *op_operands(const Program *program, const Op *op) {
    return op->operand_count ? program->operands.at + op->first_operand : NULL;
}

static inline bool reads_register(const Operand *operand) {
    return operand->place == PLACE_REGISTER && (operand->role != ROLE_WRITE || operand->indirect);
}
static inline bool writes_register(const Operand *operand) {
    return operand->place == PLACE_REGISTER && operand->role & ROLE_WRITE && !operand->indirect;
}

// The parameter that the op reads the operand for; or NULL. In a short form the first operand is
// both the result and the first input, and this gives the input's parameter.
static inline const Parameter *parameter_read(const Op *op, const Operand *operand) {
    if (op->kind >= OP_NOP || !(operand->role & ROLE_INPUT)) return NULL;
    const Parameter *parameter = &op->form->parameters.at[operand->parameter];
    return parameter->role == ROLE_WRITE ? &op->form->parameters.at[op->form->outputs] : parameter;
}

// Where a skip lands. Returns NULL, or why it may not.
const char *program_skip(const Program *program, uint32_t from, uint64_t distance, uint32_t *to);
uint32_t program_switch(const Op *op, uint64_t value); // where it leads
const Routine *program_routine(const Program *program, uint32_t scope, const char *name,
                               size_t arity);
// The routine that a frame at `op` runs, if the op at `call` has made that frame.
const Routine *program_callee(const Program *program, uint32_t call, uint32_t op);
// The routine whose text holds the op: the last to start before it, outside blocks that have ended.
const Routine *program_routine_at(const Program *program, uint32_t op);
const Scope *program_scope_at(const Program *program, uint32_t op); // NULL in the root

static inline uint64_t routine_value(const Program *program, const Routine *routine) {
    return program->routine_base + ((uint64_t)routine->slot << LOG_ROUTINE_SPACING);
}
// For a value that is no routine, this gives a number that is no routine's slot.
static inline uint64_t slot_of_value(uint64_t base, uint64_t value) {
    return (value - base) >> LOG_ROUTINE_SPACING | (value - base) << (64 - LOG_ROUTINE_SPACING);
}
static inline const Routine *routine_in_slot(const Program *program, uint64_t slot) {
    return slot < program->by_slot.count ? program->by_slot.at[slot] : NULL;
}
static inline const Routine *routine_of_value(const Program *program, uint64_t value) {
    uint64_t slot = slot_of_value(program->routine_base, value);
    return slot ? routine_in_slot(program, slot) : NULL;
}

enum { STRING_KEY_SIZE = 17 };
const char *program_string_key(uint64_t handle, char key[STRING_KEY_SIZE]);

static inline uint32_t first_spill(const Program *program) {
    return FIRST_GLOBAL + program->globals.count;
}
// The name that the register has as a variable, an argument or a global at that op; or NULL.
const char *program_variable(const Program *program, uint32_t op, uint64_t number);

static inline bool op_sets_flags(const Op *op) {
    return op->kind < OP_NOP && !op->is_nested && !(op->form->is.traits & CRSN_KEEPS_FLAGS);
}
// Whether the op faults if its definition gives those flags.
static inline bool op_faults_with(const Op *op, uint32_t flags) {
    return flags & CRSN_NO_WRITE &&
           (op->must_write || (op->is_edition_2 && flags & CRSN_INVAL && !(flags & op->tested)));
}

static inline const Cleanup *cleanup_at(const Program *program, uint32_t op) {
    return program->cleanups ? program->cleanups[op] : NULL;
}
// Where a fault at the op goes on within its own frame; or 0.
static inline uint32_t handler_at(const Program *program, uint32_t op) {
    return cleanup_at(program, op) ? program->cleanups[op]->handler : 0;
}

// Whether the collector may run while the op's definition, or a hook of one of its objects, does.
static inline bool op_may_collect(const Program *program, const Op *op) {
    if (!program->collects) return false;
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].indirect && !(operands[i].role & (ROLE_OBJECT | ROLE_TEXT))) return true;
    return op->kind < OP_NOP && !(op->form->is.traits & (CRSN_PURE | CRSN_ONLY_READS)) &&
           !(op->form->quirks & QUIRK_TAKES_NO_MEMORY);
}
// Whether the op's extension may keep the handles that it is given, without reporting them.
static inline bool op_hoards_handles(const Program *program, const Op *op) {
    return program->collects && op->kind == OP_APPLY && !op->form->module->is.reports_handles &&
           !(op->form->is.traits & (CRSN_PURE | CRSN_ONLY_READS));
}

static inline bool op_is_idle(const Op *op) { return op->kind >= OP_NOP && op->kind <= OP_TRY_END; }

static inline bool op_has_quirk(const Op *op, Quirk quirk) {
    return op->kind == OP_APPLY && op->form->quirks & quirk;
}
static inline bool op_calls_back(const Op *op) {
    return op->kind == OP_APPLY && op->form->is.traits & CRSN_CALLS_BACK;
}
static inline bool op_switches(const Program *program, const Op *op) {
    return program->has_coroutines && op->kind == OP_APPLY && op->form->is.traits & TRAIT_SWITCHES;
}
// The first object that the op reads a value from, if that could be a coroutine; or NULL.
const Operand *op_awaited(const Program *program, const Op *op);
static inline bool op_is_call(const Op *op) {
    return op->kind == OP_CALL || op->kind == OP_CALL_VALUE;
}

// Where an op may lead once its condition holds.
static inline bool op_jumps(const Op *op) {
    return op->kind == OP_JUMP || op->kind == OP_FAR_JUMP || op->kind == OP_BARRIER_OPEN;
}
static inline bool op_goes_on(const Op *op) {
    if (op->kind == OP_APPLY) return !(op->form->is.traits & TRAIT_ENDS);
    return op->kind <= OP_TRY_END || op_is_call(op);
}
static inline uint32_t op_target_count(const Op *op) {
    return op->kind == OP_SWITCH ? op->cases->count + 1 : op_jumps(op) || op->kind == OP_TRY;
}
static inline uint32_t op_target(const Op *op, uint32_t index) {
    return index ? op->cases->at[index - 1].target : op->target;
}

// The op's first word in the source, for a caret.
Span program_span(const Program *program, uint32_t op);
