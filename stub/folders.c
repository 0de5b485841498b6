// Listing the archive's folders, by the C library's functions; see files.h.
#include <dirent.h>
#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "files.h"

static_assert(sizeof(struct dirent) == sizeof(struct dirent64));

// What stands for a DIR. The C library's own starts with a descriptor, which is never negative. Its
// functions that are not replaced here find that, and zeros for all else.
typedef struct Listing {
    int fd;
    char zeros[256];
    const BundleEntry *folder, *latest;
    struct dirent entry;
} Listing;

static Listing *as_listing(DIR *stream) { return *(int *)stream < 0 ? (Listing *)stream : NULL; }

EXPORT DIR *opendir(const char *path) {
    const BundleEntry *folder;
    if (!is_bundled(path, true, &folder)) return REAL(opendir)(path);
    if (folder && folder->kind != ENTRY_FOLDER) errno = ENOTDIR;
    Listing *listing = folder && folder->kind == ENTRY_FOLDER ? malloc(sizeof *listing) : NULL;
    if (listing) *listing = (Listing){.fd = -1, .folder = folder};
    return (DIR *)listing;
}

EXPORT struct dirent *readdir(DIR *stream) {
    static const unsigned char types[] = {
        [ENTRY_FILE] = DT_REG, [ENTRY_FOLDER] = DT_DIR, [ENTRY_LINK] = DT_LNK};
    Listing *listing = as_listing(stream);
    if (!listing) return REAL(readdir)(stream);
    const BundleEntry *next = archive_next_in(listing->folder, listing->latest);
    if (!next) return NULL;
    listing->latest = next;
    listing->entry = (struct dirent){.d_ino = archive_number(next),
                                     .d_reclen = sizeof listing->entry,
                                     .d_type = types[next->kind]};
    snprintf(listing->entry.d_name, sizeof listing->entry.d_name, "%s",
             strrchr(archive_string(next->path), '/') + 1);
    return &listing->entry;
}
ALSO_AS(readdir64, readdir);

EXPORT int closedir(DIR *stream) {
    if (!as_listing(stream)) return REAL(closedir)(stream);
    free(stream);
    return 0;
}

typedef int Filter(const struct dirent *entry);
typedef int Order(const struct dirent **a, const struct dirent **b);

static int in_order(const void *a, const void *b, void *order) {
    return (*(Order **)order)((const struct dirent **)a, (const struct dirent **)b);
}

// Returns how many it has copied; or -1, with none of them left.
static int copy_entries(DIR *stream, Filter *filter, struct dirent **copies) {
    int count = 0;
    for (const struct dirent *entry; (entry = readdir(stream));) {
        if (filter && !filter(entry)) continue;
        if (!(copies[count] = malloc(sizeof *entry))) {
            while (count-- > 0) free(copies[count]);
            return -1;
        }
        *copies[count++] = *entry;
    }
    return count;
}

EXPORT int scandir(const char *path, struct dirent ***list, Filter *filter, Order *order) {
    const BundleEntry *folder;
    if (!is_bundled(path, true, &folder)) return REAL(scandir)(path, list, filter, order);
    DIR *stream = opendir(path);
    if (!stream) return -1;
    size_t room = 1;
    for (const BundleEntry *each = NULL; (each = archive_next_in(folder, each));) room++;
    struct dirent **copies = calloc(room, sizeof *copies);
    int count = copies ? copy_entries(stream, filter, copies) : -1;
    closedir(stream);
    if (count < 0) {
        free(copies);
        return -1;
    }
    if (order) qsort_r(copies, (size_t)count, sizeof *copies, in_order, &order);
    *list = copies;
    return count;
}
ALSO_AS(scandir64, scandir);

static void *open_for_glob(const char *path) { return opendir(path); }
static struct dirent *read_for_glob(void *stream) { return readdir(stream); }
static void close_for_glob(void *stream) { closedir(stream); }

// The C library's glob would call its own functions, unless it is given others.
EXPORT int glob(const char *pattern, int flags, int (*on_error)(const char *, int), glob_t *found) {
    if (!(flags & GLOB_ALTDIRFUNC)) {
        found->gl_opendir = open_for_glob;
        found->gl_readdir = read_for_glob;
        found->gl_closedir = close_for_glob;
        found->gl_stat = stat;
        found->gl_lstat = lstat;
    }
    return REAL(glob)(pattern, flags | GLOB_ALTDIRFUNC, on_error, found);
}
ALSO_AS(glob64, glob);
