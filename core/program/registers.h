// The numbers and names of the registers.
#pragma once

enum {
    BANK_SIZE = 16,
    REGISTER_R = 0,
    REGISTER_ARG = 16,
    REGISTER_RES = 32,
    REGISTER_G = 48,
    REGISTER_COUNT = 64,
    // A call overwrites all of its caller's result registers, so one set serves every frame. Only
    // the registers below this need a place of their own.
    LOCAL_COUNT = REGISTER_RES,
    FIRST_VARIABLE = 1 << 29, // only in the assembler, until each has been given a register
    FIRST_GLOBAL = 1 << 30,   // those of (global ...)
};

// The g registers, and then those of (global ...), as one list.
static inline unsigned global_number(unsigned index) {
    return index < BANK_SIZE ? REGISTER_G + index : FIRST_GLOBAL + index - BANK_SIZE;
}

// Its number; or -1; or -2 for a name such as r16, which is shaped like a register but is none.
int register_parse(const char *name);
const char *register_name(unsigned number);
