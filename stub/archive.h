// The archive at the end of this executable, as a tree of files that can only be read.
#pragma once

#include <dlfcn.h>
#include <limits.h>

#include "format.h"

// The C library's function of that name, which this executable hides.
#define REAL(name) ((typeof(name) *)dlsym(RTLD_NEXT, #name))

// Ends the process with a message about the bundle.
[[noreturn, gnu::format(printf, 1, 2)]] void give_up(const char *format, ...);

void archive_open(const char *own_name); // it gives up unless the archive is whole
const char *archive_string(uint64_t offset);
const uint8_t *archive_contents(const BundleEntry *file); // it gives up if they are damaged
uint64_t archive_number(const BundleEntry *entry);        // from 1, and another for each entry

// The entry at an absolute path; or NULL, with errno set. Links on the way are followed, and so is
// one at the end if `follows_last`.
const BundleEntry *archive_find(const char *path, bool follows_last);
// The folder's next entry after `previous`, which is NULL at first. NULL at the end.
const BundleEntry *archive_next_in(const BundleEntry *folder, const BundleEntry *previous);

// A descriptor of a new file in memory with these bytes, which cannot be changed; or -1.
int file_in_memory(const char *name, const void *bytes, size_t size, bool closes_on_exec);
