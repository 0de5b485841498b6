#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static_assert(sizeof(struct stat) == sizeof(struct stat64));

// The folder of the archive that the program has gone into, or NULL.
static const BundleEntry *_Atomic current_folder;

static const BundleEntry *find_in(const char *folder, const char *path, bool follows_last) {
    char whole[2 * PATH_MAX];
    snprintf(whole, sizeof whole, "%s/%s", folder, path);
    return archive_find(whole, follows_last);
}

static bool is_under_root(const char *path) {
    size_t length = strlen(BUNDLE_ROOT);
    return strncmp(path, BUNDLE_ROOT, length) == 0 && (!path[length] || path[length] == '/');
}

static bool is_within_archive(const char *path) {
    return is_under_root(path) || (current_folder && *path && *path != '/');
}

bool is_bundled(const char *path, bool follows_last, const BundleEntry **entry) {
    if (is_within_archive(path)) {
        *entry =
            find_in(*path == '/' ? "" : archive_string(current_folder->path), path, follows_last);
        return true;
    }
    int error = errno;
    *entry = !*path         ? NULL
             : *path == '/' ? find_in(BUNDLE_ABSOLUTE, path, true)
                            : find_in(BUNDLE_PROGRAM_FOLDER, path, follows_last)
                                  ?: find_in(BUNDLE_CURRENT_FOLDER, path, follows_last);
    bool is_only_here = *entry && REAL(access)(path, F_OK) != 0;
    errno = error;
    return is_only_here;
}

static int fail_with(int error) {
    errno = error;
    return -1;
}

static int open_entry(const BundleEntry *entry, int flags) {
    if (!entry) return -1;
    if (entry->kind != ENTRY_FILE) return fail_with(EISDIR);
    return file_in_memory("bundled", archive_contents(entry), entry->size, flags & O_CLOEXEC);
}

// Writing outside the root makes a real file, which hides the archive's from then on.
static int open_in(int folder, const char *path, int flags, va_list rest) {
    bool has_mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
    mode_t mode = has_mode ? va_arg(rest, mode_t) : 0;
    const BundleEntry *entry;
    if (folder == AT_FDCWD || *path == '/') {
        bool writes = (flags & O_ACCMODE) != O_RDONLY;
        if (writes && is_within_archive(path)) return fail_with(EROFS);
        if (!writes && is_bundled(path, true, &entry)) return open_entry(entry, flags);
    }
    return REAL(openat)(folder, path, flags, mode);
}

EXPORT int open(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int fd = open_in(AT_FDCWD, path, flags, rest);
    va_end(rest);
    return fd;
}
ALSO_AS(open64, open);

EXPORT int openat(int folder, const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int fd = open_in(folder, path, flags, rest);
    va_end(rest);
    return fd;
}
ALSO_AS(openat64, openat);

EXPORT FILE *fopen(const char *path, const char *mode) {
    const BundleEntry *entry;
    bool writes = *mode != 'r' || strchr(mode, '+');
    if (writes ? !is_within_archive(path) : !is_bundled(path, true, &entry))
        return REAL(fopen)(path, mode);
    int fd = writes ? fail_with(EROFS) : open_entry(entry, strchr(mode, 'e') ? O_CLOEXEC : 0);
    FILE *stream = fd < 0 ? NULL : fdopen(fd, "r");
    if (!stream && fd >= 0) close(fd);
    return stream;
}
ALSO_AS(fopen64, fopen);

static int describe(const BundleEntry *entry, struct stat *status) {
    static const mode_t modes[] = {[ENTRY_FILE] = S_IFREG | 0444,
                                   [ENTRY_FOLDER] = S_IFDIR | 0555,
                                   [ENTRY_LINK] = S_IFLNK | 0777};
    if (!entry) return -1;
    *status = (struct stat){.st_ino = archive_number(entry),
                            .st_mode = modes[entry->kind],
                            .st_nlink = 1,
                            .st_size = (off_t)entry->size};
    return 0;
}

EXPORT int stat(const char *path, struct stat *status) {
    const BundleEntry *entry;
    return is_bundled(path, true, &entry) ? describe(entry, status) : REAL(stat)(path, status);
}
ALSO_AS(stat64, stat);

EXPORT int lstat(const char *path, struct stat *status) {
    const BundleEntry *entry;
    return is_bundled(path, false, &entry) ? describe(entry, status) : REAL(lstat)(path, status);
}
ALSO_AS(lstat64, lstat);

EXPORT int access(const char *path, int mode) {
    const BundleEntry *entry;
    if (!is_bundled(path, true, &entry)) return REAL(access)(path, mode);
    if (entry && mode & W_OK) return fail_with(EROFS);
    return entry ? 0 : -1;
}

EXPORT char *realpath(const char *path, char *resolved) {
    const BundleEntry *entry;
    if (!path || !is_bundled(path, true, &entry)) return REAL(realpath)(path, resolved);
    if (!entry) return NULL;
    if (!resolved) return strdup(archive_string(entry->path));
    snprintf(resolved, PATH_MAX, "%s", archive_string(entry->path));
    return resolved;
}

// A build with _FORTIFY_SOURCE calls this in place of realpath.
// NOLINTBEGIN(bugprone-reserved-identifier)
EXPORT char *__realpath_chk(const char *path, char *resolved, size_t);
char *__realpath_chk(const char *path, char *resolved, size_t) { return realpath(path, resolved); }
// NOLINTEND(bugprone-reserved-identifier)

EXPORT int chdir(const char *path) {
    const BundleEntry *entry;
    if (!is_bundled(path, true, &entry)) {
        if (REAL(chdir)(path) != 0) return -1;
        entry = NULL;
    } else if (!entry || entry->kind != ENTRY_FOLDER) {
        return fail_with(entry ? ENOTDIR : errno);
    }
    current_folder = entry;
    return 0;
}
