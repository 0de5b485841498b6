#include "common/library.h"

#include <dlfcn.h>
#include <string.h>

void *library_open(const char *file) {
    const char *slash = strrchr(file, '/');
    void *library = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    return library || !slash ? library : dlopen(slash + 1, RTLD_LAZY | RTLD_LOCAL);
}
