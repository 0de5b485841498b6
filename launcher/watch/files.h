// The files that a program depends on, and whether they have changed. It looks at each by its path,
// again and again. That sees a save however the editor makes it, and on any file system.
#pragma once

#include <crsn/crsn.h>
#include <limits.h>

#include "../memory.h"

// All zeros if the file is missing.
typedef struct Stamp {
    uint64_t device, inode, size;
    int64_t modified, changed; // in nanoseconds
} Stamp;

typedef struct WatchedFile {
    char *path;
    Stamp stamp;
    bool is_source;
    bool is_written; // by the program itself, so its changes are no news
    bool is_fresh;   // it has changed, and someone may still be writing it
} WatchedFile;

typedef struct WatchedFiles {
    LARGE_VECTOR(WatchedFile) all;
    size_t next; // among those that are no sources, which are looked at in turns
    // A loaded file that has changed, or NULL. It is the `path` of one of them.
    const char *changed_asset;
} WatchedFiles;

void files_note(WatchedFiles *files, const crsn_file *file);
bool files_have_changed(WatchedFiles *files); // since the latest call
// Whether a file that has changed is empty or open for writing, as in the middle of a save.
bool files_are_being_written(WatchedFiles *files);
void files_forget(WatchedFiles *files);
