// The command's own output. It is written as a program's is: whole, even into a pipe that is
// non-blocking or slow, but never so that a signal goes unheeded.
#pragma once

#include <stdio.h>

#include <crsn/crsn.h>

typedef struct Console {
    crsn_host *host; // of the VM that does the writing
    FILE *out, *error;
    int out_failure, error_failure; // the errno of a write that failed, or 0
} Console;

// Messages come from everywhere, so there is one for the process.
extern Console console;

// Until this is called, or if it runs out of memory, they are the C library's own streams.
void console_open(crsn_host *host);
