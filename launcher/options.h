// The command line.
#pragma once

#include "settings.h"

// Every string points into argv.
typedef struct Options {
    Settings settings;
    Mode mode;
    bool dumps_after_run, lists_leaks; // in MODE_NATIVE
    const char *program, *source, *config, *described;
    char **extensions, **assignments; // each ends with NULL
    const char *const *arguments;
    size_t argument_count;
} Options;

// Returns -1 to go on, or else the status to exit with.
int options_parse(Options *options, int argc, char **argv);
void options_free(Options *options);
