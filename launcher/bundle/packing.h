// What the files of --bundle share. Each function that returns a bool has reported why it is false.
#pragma once

#include <stdio.h>
#include <sys/stat.h>

#include "../memory.h"
#include "stub/format.h"

// One file, folder or link for the archive. It owns its strings and bytes.
typedef struct Item {
    EntryKind kind;
    // Where it goes. The program's own files have their real paths until `tree_settle` moves them.
    char *path;
    char *detail; // as for a BundleEntry, or NULL
    uint8_t *bytes;
    size_t size;
} Item;

typedef struct Library {
    char *name, *file;
} Library;

typedef struct Packing {
    const char *output;
    struct stat output_status; // all zeros if there is no such file yet
    LARGE_VECTOR(Item) items;
    LARGE_VECTOR(char *) system_libraries; // the names of those that are not to be carried
    LARGE_VECTOR(Library) libraries;       // the outside ones that are carried
    char *top; // the folder that becomes the bundle's root, once that is known
} Packing;

static inline const char *last_name(const char *path) {
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

// tree.c
Item *tree_find(const Packing *p, const char *path); // it lasts until another item is added
// Reads the file into a new item at `path`. It refuses the output itself.
bool tree_add_file(Packing *p, const char *file, const char *path);
void tree_add_bytes(Packing *p, const char *path, void *bytes, size_t size); // it takes the bytes
void tree_add_link(Packing *p, const char *path, const char *target);
// Adds a file or folder of the program's own, with the links on the way to it.
bool tree_add_own(Packing *p, const char *path, bool with_contents);
// Moves the program's own items under the bundle's root, adds the folders, and sorts them all.
void tree_settle(Packing *p);
char *tree_inner_path(const Packing *p, const char *real); // after that: where the real path went

// libraries.c. The first adds a shared object at `path`, or completes the item that is there, and
// then the libraries that it needs. The second adds a library by the name that dlopen takes.
bool add_shared_object(Packing *p, const char *file, const char *path);
bool add_library(Packing *p, const char *name);
bool strip_debugging(Item *object);

// notices.c: adds the list of the outside libraries, with their licences.
void add_notices(Packing *p);

// output.c
bool is_bundle(const char *file);
bool write_bundle(const Packing *p, const Item *stub);
