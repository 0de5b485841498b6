// Replacing a file's contents so that, whatever goes wrong, they are whole somewhere.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct Contents {
    char *bytes;
    size_t size;
} Contents;

// It keeps the file's links, owner and permissions. Complains and returns false on failure.
bool rewrite_file(const char *path, Contents contents);
