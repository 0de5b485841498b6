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
    OP_JUMP,          // go to op `target`
    OP_FAR_JUMP,      // the same, from fj
    OP_SKIP,          // move by the operand, within the region
    OP_CALL,          // enter routine `target` with the operands as arguments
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
    bool indirect; // written with @: the register or constant holds a handle
} Operand;

typedef struct Op {
    uint8_t kind, width;
    Condition condition;
    uint32_t first_operand, operand_count;
    uint32_t target;
    // Barriers cut the program into regions, and only fj and call lead from one to another.
    uint32_t region;
    Position position;
    union {
        const Form *form;
        const char *text;
    };
} Op;

typedef struct Routine {
    const char *name;
    uint32_t arity, entry;
    struct Routine *overload; // the next of the same name
    uint32_t index;
} Routine;

typedef struct Label {
    const char *name;
    uint32_t op, region;
} Label;

enum { GLOBAL_SCOPE, ROOT_SCOPE };

// The scope of a proc: its ops from `first` up to, not including, `end`.
typedef struct Scope {
    uint32_t id, first, end;
} Scope;

typedef struct Alias {
    const char *name;
    uint32_t number;
    uint32_t first, scope; // it holds from op `first` on
} Alias;

typedef struct Program {
    Pool pool;
    Sources sources;
    VECTOR(Op) ops;
    VECTOR(Operand) operands;
    VECTOR(Routine *) routines; // by entry; the first is the root
    const Routine *last_called; // by a host
    Table routine_names;
    VECTOR(Label *) labels; // by op
    VECTOR(Alias) aliases;
    VECTOR(Scope *) scopes;
    uint32_t region_count;
    uint32_t most_operands; // of any one op
} Program;

static inline const Operand *op_operands(const Program *program, const Op *op) {
    return op->operand_count ? program->operands.at + op->first_operand : NULL;
}

// Where a skip lands. Returns NULL, or why it may not.
const char *program_skip(const Program *program, uint32_t from, uint64_t distance, uint32_t *to);
const Routine *program_routine(const Program *program, const char *name, size_t arity);
// The op's first word in the source, for a caret.
Span program_span(const Program *program, uint32_t op);
