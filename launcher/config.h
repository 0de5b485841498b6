// The configuration file: finding it, checking it, and applying it.
#pragma once

#include <limits.h>

#include "settings.h"

typedef struct Config {
    char path[PATH_MAX];      // empty if there is none
    struct json_object *root; // NULL likewise
    crsn_vm *vm;
    Settings *settings;
    bool skips_options; // the extensions' settings, which a bundle does not take along
} Config;

// Each returns false after it has said what is wrong.

// Applies all but the list of extensions. `chosen` is the file that -c names, or NULL.
bool config_apply(Config *config, const char *chosen);
bool config_load_extensions(const Config *config);
bool config_lists_extensions(const Config *config); // in place of the standard ones
void config_free(Config *config);
