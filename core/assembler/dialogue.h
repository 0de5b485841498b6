// What has been typed at a prompt. Each new entry is assembled after all the earlier ones, into a
// fresh program, so a rejected entry leaves no trace. The earlier ones get the files and literals
// that they had the first time, and so every routine and global keeps its number.
#pragma once

#include "loader/loader.h"
#include "source/diagnostics.h"

typedef struct Inclusion {
    Origin origin; // without bytes, if the file had been included before
    bool is_standard;
} Inclusion;

typedef struct Dialogue {
    Pool *pool;
    VECTOR(Origin) entries;
    Indices editions;             // by entry
    VECTOR(Inclusion) inclusions; // these two in the order in which they are met
    VECTOR(uint64_t) literals;
    // Of the latest assembly.
    uint32_t first_op;    // of the last entry
    uint32_t temporaries; // a bit for each of the root's registers that the assembler has chosen
} Dialogue;

// The outcome is in the diagnostics.
void assemble_dialogue(Program *program, Dialogue *dialogue, Loader *loader,
                       Diagnostics *diagnostics);
