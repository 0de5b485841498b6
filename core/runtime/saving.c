// Saving a file, so that a failure leaves the old text whole, and nobody gains or loses access.
//
// A copy is written beside it, and takes its name if it can be made like the file in all else. It
// cannot if the file has another link, is another user's or is a mount point; and some folders take
// no copy. Then the file itself is written, in an order that can be undone.
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "runtime/files.h"
#include "support/paths.h"

enum { NAMES_TO_TRY = 100, ATTRIBUTE_ROOM = 1 << 16 };

typedef struct Save {
    Runtime *runtime;
    const char *path;
    const char *bytes;
    size_t count;
    int old; // the file, or -1 if there is none yet
    struct stat status;
    char copy_path[PATH_MAX + 64];
    bool needs_copy; // the file is damaged, so the copy has the only whole text
} Save;

static bool is_stored(int fd) { return fsync(fd) == 0 || errno == EINVAL || errno == EROFS; }

static bool write_at(const Save *s, int fd, size_t offset, const char *bytes, size_t count) {
    return lseek(fd, (off_t)offset, SEEK_SET) >= 0 &&
           file_write(s->runtime, fd, bytes, count, true) == count;
}

static bool close_after(int fd, bool is_whole) {
    int error = errno;
    if (close(fd) != 0 && errno != EINTR && is_whole) return false;
    errno = error;
    return is_whole;
}

// Until it is made like the old file, only its owner can read it.
static int create_copy(Save *s) {
    const char *slash = strrchr(s->path, '/');
    int folder = slash ? (int)(slash + 1 - s->path) : 0, fd = -1;
    errno = EEXIST;
    for (int i = 0; fd < 0 && errno == EEXIST && i < NAMES_TO_TRY; i++) {
        snprintf(s->copy_path, sizeof s->copy_path, "%.*s.crsn-%ld-%d", folder, s->path,
                 (long)getpid(), i);
        fd = open(s->copy_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, s->old < 0 ? 0666 : 0600);
    }
    return fd;
}

// A write drops capabilities, and the system computes the others of these from the contents.
static bool goes_with_contents(const char *name) {
    return strcmp(name, "security.capability") == 0 || strcmp(name, "security.ima") == 0 ||
           strcmp(name, "security.evm") == 0;
}

// Gives the copy exactly the extended attributes of the old file. Access lists are among them, and
// the folder may have given the copy one that the file lacks.
static bool match_attributes(int old, int copy) {
    char *names = malloc(2 * (size_t)ATTRIBUTE_ROOM);
    if (!names) return false;
    char *value = names + ATTRIBUTE_ROOM;
    bool is_alike = true;
    for (int pass = 0; pass < 2; pass++) {
        ssize_t length = flistxattr(pass ? old : copy, names, ATTRIBUTE_ROOM);
        is_alike &= length >= 0 || errno == ENOTSUP;
        for (const char *name = names; name < names + length; name += strlen(name) + 1) {
            if (goes_with_contents(name)) continue;
            ssize_t size = fgetxattr(old, name, value, ATTRIBUTE_ROOM);
            is_alike &= size >= 0 ? fsetxattr(copy, name, value, (size_t)size, 0) == 0
                                  : errno == ENODATA && fremovexattr(copy, name) == 0;
        }
    }
    free(names);
    return is_alike;
}

// Gives the copy the old file's owner, mode and attributes, and returns whether that has worked.
// Some file systems accept a change of the owner or the mode, and ignore it.
static bool make_alike(const Save *s, int copy) {
    const struct stat *old = &s->status;
    struct stat now;
    if (old->st_nlink != 1 || fchown(copy, old->st_uid, old->st_gid) != 0) return false;
    return match_attributes(s->old, copy) && fchmod(copy, old->st_mode & ~S_IFMT) == 0 &&
           fstat(copy, &now) == 0 && now.st_uid == old->st_uid && now.st_gid == old->st_gid &&
           now.st_mode == old->st_mode;
}

// Overwrites the file itself, and puts the old text back if that fails. What makes the file longer
// is written first, because that is where a full disk or a limit will show.
static bool write_in_place(Save *s) {
    size_t size = (size_t)s->status.st_size, shared = size < s->count ? size : s->count;
    char *earlier = malloc(shared + 1);
    if (!earlier) {
        errno = ENOMEM;
        return false;
    }
    bool is_kept = pread(s->old, earlier, shared, 0) == (ssize_t)shared;
    bool is_longer =
        write_at(s, s->old, shared, s->bytes + shared, s->count - shared) && is_stored(s->old);
    bool is_written = is_longer && write_at(s, s->old, 0, s->bytes, shared);
    off_t reached = is_longer ? lseek(s->old, 0, SEEK_CUR) : 0;
    bool is_done = is_written && is_stored(s->old) && ftruncate(s->old, (off_t)s->count) == 0;
    int error = errno;
    if (!is_done)
        s->needs_copy =
            (reached && !(is_kept && write_at(s, s->old, 0, earlier, (size_t)reached))) ||
            ftruncate(s->old, (off_t)size) != 0;
    free(earlier);
    errno = error;
    return is_done;
}

static bool takes_no_copy(int error) {
    return error == EACCES || error == EPERM || error == EROFS || error == ENOENT ||
           error == ENAMETOOLONG;
}

static bool save_regular(Save *s) {
    int copy = create_copy(s);
    if (copy < 0) return s->old >= 0 && takes_no_copy(errno) && write_in_place(s);
    bool is_whole = write_at(s, copy, 0, s->bytes, s->count);
    bool may_stand_in = is_whole && (s->old < 0 || make_alike(s, copy));
    is_whole = close_after(copy, is_whole && is_stored(copy));
    if (is_whole && may_stand_in && rename(s->copy_path, s->path) == 0) return true;
    bool is_done = is_whole && s->old >= 0 && write_in_place(s);
    int error = errno;
    if (!s->needs_copy) unlink(s->copy_path);
    errno = error;
    return is_done;
}

// Writes straight to a device, a pipe, or a link that leads nowhere yet.
static bool write_through(Runtime *runtime, const char *path, const void *bytes, size_t count) {
    int fd = file_open(runtime, path, O_WRONLY | O_CREAT | O_TRUNC);
    return fd >= 0 &&
           close_after(fd, file_write(runtime, fd, bytes, count, true) == count && is_stored(fd));
}

bool file_replace(Runtime *runtime, const char *path, const void *bytes, size_t count) {
    char real[PATH_MAX];
    Save s = {.runtime = runtime, .path = path, .bytes = bytes ?: "", .count = count, .old = -1};
    bool exists = lstat(path, &s.status) == 0;
    if (strlen(path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    if (path_is_descriptor(path) ||
        (exists &&
         (!realpath(path, real) || stat(real, &s.status) != 0 || !S_ISREG(s.status.st_mode))))
        return write_through(runtime, path, bytes, count);
    if (exists) {
        s.old = file_open(runtime, s.path = real, O_RDWR);
        if (s.old < 0 && errno == EACCES) s.old = file_open(runtime, real, O_WRONLY);
        // A program that is running cannot be opened so, but can be replaced.
        if (s.old < 0 && errno == ETXTBSY) s.old = file_open(runtime, real, O_RDONLY);
        if (s.old < 0) return false;
    }
    // Ctrl-C must not leave it half done. Nothing here waits.
    sigset_t all, earlier;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &earlier);
    bool is_done = save_regular(&s);
    if (exists) is_done = close_after(s.old, is_done);
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    return is_done;
}
