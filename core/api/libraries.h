// The reference for the installed libraries, from the comments in their source.
#pragma once

#include "api/vm.h"

typedef struct LibraryEntry {
    const char *library, *about; // the file's name, and its first paragraph
    const char *routine, *usage, *doc;
} LibraryEntry;

// Visits each routine whose comment starts with its usage, as in "; (call NAME ...): What it
// does.".
void visit_libraries(crsn_vm *vm, void (*visit)(void *context, const LibraryEntry *entry),
                     void *context);
