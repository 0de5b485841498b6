// crsn without a program: runs what is typed, entry by entry.
#pragma once

#include "launcher/memory.h"

// Returns the status to exit with.
int run_prompt(crsn_vm *vm, const Settings *settings);

typedef struct Name {
    crsn_name_kind kind;
    char *text;
} Name;
typedef LARGE_VECTOR(Name) Names;

// choices.c
void names_add(Names *names, crsn_name_kind kind, const char *text, size_t length);
void names_clear(Names *names);
// As a Completer, given the program's own names.
char *complete_name(crsn_vm *vm, const Names *own, const char *line, size_t cursor, bool is_pasted);

// changes.c
typedef struct Reading {
    uint64_t value, digest; // the latter of a buffer's items
} Reading;
typedef LARGE_VECTOR(Reading) Readings; // by the index of crsn_register_at
// Prints what differs from the readings, and brings them up to date.
void show_changes(crsn_vm *vm, Readings *readings);
// Returns false if nothing has that name.
bool show_variable(crsn_vm *vm, const char *name);
