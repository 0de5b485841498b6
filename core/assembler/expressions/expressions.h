// Operands that take ops of their own: (=OP ...), @p.x and @items[i]. A statement that has some is
// *flattened*: each such operand is worked out into a temporary by nested ops, which change no
// flag.
//
//   (fadd @b.x (=fmul dx 2.0))      →      (ld t0 @b.x)
//                                          (fmul t1 dx 2.0)
//                                          (fadd t0 t1)
//                                          (ld @b.x t0)
#pragma once

#include "assembler/assembler.h"

// reach.c: the most that working an operand out may do. It decides which of the operands before it
// must be read early, so that all are read from left to right.
typedef enum Reach {
    IS_CONSTANT = 1,
    READS_LOCALS,
    READS_SHARED, // globals or objects
    CHANGES_OBJECTS,
    CHANGES_GLOBALS, // as any routine or other coroutine may
    CHANGES_LOCALS,
} Reach;
Reach reach_of(Assembler *a, const Node *node);
Reach reach_of_row(const Form *form); // apart from its operands
static inline Reach farther(Reach a, Reach b) { return a > b ? a : b; }
// Whether the word is a register that something of that reach may change.
bool may_change(Assembler *a, const Node *word, Reach reach);

// paths.c
// A field or an item, all of whose operands are plain.
typedef struct Access {
    const Node *at;     // what a fault points at
    const Node *handle; // without an @
    const Node *key;    // the index, or the field
    bool is_field;
} Access;
// Whether it is @(=OP ...) or @@p.x: an object whose handle must be worked out.
bool is_computed_object(const Node *node);
const Node *handle_in(Assembler *a, const Node *object); // the value that follows the @
// The word without its bit offset. That goes to `offset`, with its colon; or else "" does.
const Node *without_offset(Assembler *a, const Node *node, const char **offset);
// Emits all steps of the path but the last.
bool open_path(Assembler *a, const Statement *s, const Node *path, Access *access);
bool emit_load(Assembler *a, const Statement *s, const Access *access, const Node *to);
bool emit_store(Assembler *a, const Statement *s, const Access *access, const Node *value);

// nested.c
// An (=OP ...) as the statement that it stands for, with `_` for each output that it leaves out.
typedef struct Nested {
    Statement statement;
    const Mnemonic *mnemonic;
    Match match;       // no form for a call, for new syntax, or if no row takes that many operands
    uint32_t left_out; // how many outputs
    int width;
} Nested;
// It reports nothing, and returns false if there is no such instruction.
bool parse_nested(Assembler *a, const Node *form, uint32_t results, Nested *nested);
bool is_nested_call(const Nested *nested);
// Whether it has more than two values, which its instruction combines two at a time.
bool is_fold(Assembler *a, const Node *form);
const Node *make_pair(Assembler *a, const Node *fold, const Node *left, const Node *right);
// Reports why the form has no result, if that is so.
bool check_nested(Assembler *a, const Node *form, uint32_t results, Nested *nested);
// Writes the form's results to those registers, which may be among its operands.
bool emit_results(Assembler *a, const Node *form, const Node *const *registers, uint32_t count);
// A plain operand that has the value, which may be a new temporary; or NULL after an error.
const Node *emit_operand(Assembler *a, const Statement *s, const Node *node);
// The same, but always a word that can follow an @: a form that is known at assembly is copied too.
const Node *emit_word(Assembler *a, const Statement *s, const Node *node);
// Like emit_operand, but if a register has the value and `reach` may change that, it gives a copy.
const Node *emit_stable(Assembler *a, const Statement *s, const Node *node, Reach reach);

static inline Statement as_nested(const Statement *s) {
    Statement nested = *s;
    nested.is_nested = true;
    nested.condition = ALWAYS;
    nested.branch_count = 0;
    return nested;
}

// copies.c: the forms of `ld` that need fewer ops than flattening gives. It returns false, with
// nothing done, for any other.
bool emit_short_copy(Assembler *a, const Statement *s, bool *is_valid);
