#include "support/paths.h"

#include <fnmatch.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "support/plain_locale.h"

const char *path_join(Pool *pool, const char *a, const char *b, const char *c) {
    char *joined = pool_allocate(pool, strlen(a) + strlen(b) + strlen(c) + 1);
    stpcpy(stpcpy(stpcpy(joined, a), b), c);
    return joined;
}

const char *path_from(Pool *pool, const char *folder, const char *path) {
    if (!folder || !*folder || *path == '/') return pool_copy(pool, path);
    return path_join(pool, folder, folder[strlen(folder) - 1] == '/' ? "" : "/", path);
}

const char *path_absolute(Pool *pool, const char *path) {
    char current[PATH_MAX];
    if (*path == '/' || !getcwd(current, sizeof current)) return pool_copy(pool, path);
    return path_from(pool, current, path + (strncmp(path, "./", 2) == 0 ? 2 : 0));
}

const char *path_folder(Pool *pool, const char *path) {
    const char *slash = strrchr(path, '/');
    return pool_string(pool, path, slash ? (size_t)(slash - path) + 1 : 0);
}

bool path_is_descriptor(const char *path) {
    static const char *const patterns[] = {"/dev/std*", "/dev/tty", "/dev/fd/*", "/proc/*/fd/*"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], path, FNM_PATHNAME) == 0) return true;
    return false;
}

size_t path_suffix_fit(const char *path, const char *suffix) {
    size_t whole = strlen(path), length = strlen(suffix);
    if (length > whole || !equal_in_any_case(path + whole - length, suffix)) return 0;
    return 2 * length + (strcmp(path + whole - length, suffix) == 0);
}
