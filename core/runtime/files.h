// Files, for a library that must not block outside a wait, and whose process is not its own. Each
// function is described in crsn/ext.h, where it is a member of crsn_host.
#pragma once

#include "runtime/runtime.h"

int file_open(Runtime *runtime, const char *path, int flags);
ptrdiff_t file_read(Runtime *runtime, int fd, void *bytes, size_t count);
size_t file_write(Runtime *runtime, int fd, const void *bytes, size_t count, bool waits);
bool file_replace(Runtime *runtime, const char *path, const void *bytes, size_t count); // saving.c
