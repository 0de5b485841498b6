// --debug: a prompt on the terminal, which leaves standard input to the program.
#pragma once

#include <stdio.h>

#include "launcher/settings.h"

// Returns the status to exit with.
int debug(crsn_vm *vm, const Settings *settings);

typedef struct Debugger {
    crsn_vm *vm;
    const Settings *settings;
    int terminal;
    FILE *out;
    crsn_status status;
    int exit_status;
    bool quitting;
    uint32_t breakpoint_count;
    uint64_t coroutine; // the one that is looked at
    uint32_t listed_to; // the last line that `list` showed, or 0
} Debugger;

// debugger_views.c: the commands that only look. Each gets the rest of its line.
void view_position(Debugger *d);
void view_registers(Debugger *d, const char *rest);
void view_flags(Debugger *d, const char *rest);
void view_value(Debugger *d, const char *rest);
void view_memory(Debugger *d, const char *rest);
void view_backtrace(Debugger *d, const char *rest);
void view_coroutines(Debugger *d, const char *rest);
void view_source(Debugger *d, const char *rest);
