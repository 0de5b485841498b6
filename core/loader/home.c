#include "loader/home.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/paths.h"

// The file that is mapped at an address. Returns false if the system does not say.
static bool find_mapping(uintptr_t address, char *path, size_t room) {
    FILE *maps = fopen("/proc/self/maps", "re");
    bool is_found = false;
    while (maps && !is_found && fgets(path, (int)room, maps)) {
        char *rest;
        is_found = strtoull(path, &rest, 16) <= address && address < strtoull(rest + 1, NULL, 16);
    }
    if (maps) fclose(maps);
    char *name = is_found ? strchr(path, '/') : NULL;
    if (name) memmove(path, name, strlen(name) + 1);
    return name;
}

// Beside the library itself, so that an installed tree works from any prefix. If the library was
// loaded by a relative name, the host may have left the folder in which that held.
const char *installed_folder(Pool *pool) {
    Dl_info self;
    char real[PATH_MAX + 128];
    if (!dladdr((const void *)installed_folder, &self) || !self.dli_fname) return NULL;
    bool is_known =
        (*self.dli_fname != '/' && find_mapping((uintptr_t)installed_folder, real, sizeof real)) ||
        realpath(self.dli_fname, real);
    return path_join(pool, path_folder(pool, is_known ? real : self.dli_fname), "crsn", "");
}
