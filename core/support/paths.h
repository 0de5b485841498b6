// File names.
#pragma once

#include "support/pool.h"

const char *path_join(Pool *pool, const char *a, const char *b, const char *c);
// `path` as seen from `folder`, which may be NULL or empty for the current one.
const char *path_from(Pool *pool, const char *folder, const char *path);
// The same file, also once the process has gone to another folder.
const char *path_absolute(Pool *pool, const char *path);
const char *path_folder(Pool *pool, const char *path); // with its slash; or empty
// Whether it names an open descriptor, as /dev/stdin does, and so lies in no folder.
bool path_is_descriptor(const char *path);
// How well a suffix such as ".rom.hex" fits: 0 if not at all, and more the longer it is. Any case
// fits, but the same case fits better.
size_t path_suffix_fit(const char *path, const char *suffix);
