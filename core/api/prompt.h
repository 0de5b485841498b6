// A program that grows at a prompt, and the values that it keeps from one entry to the next.
#pragma once

#include "assembler/dialogue.h"

typedef struct Prompt {
    Dialogue dialogue;
    uint64_t registers[REGISTER_G]; // the root's
    uint32_t flags;
    VECTOR(uint64_t) globals;
    uint64_t routine_base; // 0 before the first entry
} Prompt;

// Forgets all entries, before the VM loads another program or closes.
void prompt_end(crsn_vm *vm);
