// The command line.
#pragma once

#include "settings.h"

// Every string points into argv.
typedef struct Options {
    Settings settings;
    Mode mode;
    bool lists_leaks;
    bool dumps_after_run;      // in MODE_NATIVE and MODE_IR
    const char *dumped_passes; // in MODE_IR
    const char *program, *source, *config, *described, *bundle;
    bool lists_own_extensions;        // the configuration does; this is known once a VM is set up
    char **extensions, **assignments; // each ends with NULL
    const char *const *arguments;
    size_t argument_count;
} Options;

// Returns -1 to go on, or else the status to exit with.
int options_parse(Options *options, int argc, char **argv);
void options_free(Options *options);
