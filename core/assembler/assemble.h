// Turns source text into a program.
#pragma once

#include "loader/loader.h"
#include "source/diagnostics.h"

// A statement that the assembler handles itself: control flow, names, and other files.
typedef struct Assembler Assembler;
typedef struct Statement Statement;
typedef struct Directive {
    const char *name, *usage;
    void (*assemble)(Assembler *a, const Statement *statement);
    enum {
        DECLARATION, // takes neither a condition nor branches
        ONE_OP,      // takes both
        BLOCK,       // takes a condition
    } shape;
    const char *doc;
    // Its operands from `first_value` up to `value_end` are values that it reads once, at its
    // start.
    uint32_t first_value, value_end;
} Directive;

// As its table spells it: without the extension, and with XX for a width.
static inline const char *mnemonic_name(const Mnemonic *mnemonic) {
    return mnemonic->directive ? mnemonic->directive->name
           : mnemonic->syntax  ? mnemonic->syntax->name
                               : mnemonic->forms->is.name;
}

// Gives the directives their names, as the built-in module's.
void assembler_register(Registry *registry, Module *builtins);
// `path` is the source's file, or NULL. The outcome is in the diagnostics.
void assemble(Program *program, const Source *source, const char *path, Loader *loader,
              Diagnostics *diagnostics);
