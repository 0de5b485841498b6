// What a bundle is to run, and how: the file BUNDLE_LAUNCH. It starts with this struct. Words
// follow, each after a letter that says what it is, and each ended by a NUL.
#pragma once

#include "../settings.h"

typedef struct Launch {
    Settings settings;
    bool uses_standard; // rather than a list of extensions from the configuration
} Launch;

enum {
    LAUNCH_PROGRAM = 'p',
    LAUNCH_INCLUDE_PATH = 'i',
    LAUNCH_EXTENSION = 'x', // one that is loaded before the program
    LAUNCH_ASSIGNMENT = 'o',
};
