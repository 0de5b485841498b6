// One call of an extension's `expand`, and the services that it gets.
#pragma once

#include "assembler/adopt.h"
#include "assembler/assembler.h"

typedef struct Expansion {
    crsn_expansion is;
    Assembler *assembler;
    const Statement *statement;
    Module *module;
    uint32_t number; // makes its labels private
    bool out_of_memory;
    bool is_broken; // by an operand, which has been reported
    Adopter adopter;
    Table temporaries; // by their names in templates

    // The arguments and results of the request being served.
    const crsn_node *given;
    const Node *node;
    const char *source;
    const crsn_instruction *instruction;
    const crsn_node *const *operands;
    const void *row; // a crsn_syntax or a crsn_constant
    size_t offset, size;
    void *kept;
    Literal value;
    bool known;
} Expansion;

// expansion.c. Running out of memory must not jump through the extension's frames, so `serve` puts
// that off until `expand` has returned.
void serve(Expansion *e, void (*work)(void *));
void blame_extension(Expansion *e, const char *problem, const char *detail);
// The reader's node for one that a plugin has passed; NULL after an error.
const Node *adopt_given(Expansion *e, const crsn_node *given);

// declared.c
bool declare_syntax(crsn_expansion *x, const crsn_syntax *syntax);
bool declare_constant(crsn_expansion *x, const crsn_constant *constant);

// pieces.c
const crsn_node *part_for_extension(crsn_expansion *x, const crsn_node *node, size_t offset,
                                    size_t size);
const crsn_node *handle_for_extension(crsn_expansion *x, const crsn_node *node);
