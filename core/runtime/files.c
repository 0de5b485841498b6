#include "runtime/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

#include "runtime/wait.h"
#include "support/paths.h"

enum { NAP = 5000, NAMES_TO_TRY = 100, ATTRIBUTE_ROOM = 1 << 16 };

static bool is_fifo(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
}

// A named pipe cannot be opened for writing until it has a reader, and nothing tells of that.
int file_open(Runtime *runtime, const char *path, int flags) {
    for (;;) {
        int fd = open(path, flags | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0666), error = errno;
        if (fd >= 0) return above_standard_streams(fd);
        bool may_pass = error == EINTR || error == EAGAIN || (error == ENXIO && is_fifo(path));
        if (!may_pass) return errno = error, -1;
        if (!runtime_wait(runtime, NULL, 0, NAP)) return errno = ECANCELED, -1;
    }
}

static bool is_ready(int fd, short events) {
    int ready;
    do ready = poll(&(struct pollfd){fd, events}, 1, 0);
    while (ready < 0 && errno == EINTR);
    return ready != 0;
}

static bool wait_until_ready(Runtime *runtime, int fd, bool for_writing) {
    if (runtime_wait(runtime, &(crsn_watch){fd, for_writing}, 1, -1)) return true;
    errno = ECANCELED;
    return false;
}

ptrdiff_t file_read(Runtime *runtime, int fd, void *bytes, size_t count) {
    for (bool must_wait = !is_ready(fd, POLLIN);; must_wait = errno == EAGAIN) {
        if (must_wait && !wait_until_ready(runtime, fd, false)) return -1;
        ssize_t moved = read(fd, bytes, count);
        if (moved >= 0 || (errno != EINTR && errno != EAGAIN)) return moved;
    }
}

// O_NONBLOCK cannot be set, because other processes may share the descriptor's flags. Where the
// system has no other way to ask for it, this writes no more than poll promises room for.
static ssize_t write_without_blocking(int fd, const void *bytes, size_t count) {
    struct stat status;
    if (fstat(fd, &status) != 0 || S_ISREG(status.st_mode) || fcntl(fd, F_GETFL) & O_NONBLOCK)
        return write(fd, bytes, count);
#ifdef RWF_NOWAIT
    ssize_t moved = pwritev2(fd, &(struct iovec){(void *)bytes, count}, 1, -1, RWF_NOWAIT);
    if (moved >= 0 || (errno != EOPNOTSUPP && errno != ENOSYS && errno != EINVAL && errno != EPERM))
        return moved;
#endif
    size_t room = S_ISFIFO(status.st_mode) ? PIPE_BUF : _POSIX_MAX_INPUT;
    if (is_ready(fd, POLLOUT)) return write(fd, bytes, count < room ? count : room);
    return errno = EAGAIN, -1;
}

// A closed pipe and a file size limit each raise a signal, which would end the host.
static ssize_t write_without_signals(int fd, const void *bytes, size_t count) {
    sigset_t fatal, earlier;
    sigemptyset(&fatal);
    sigaddset(&fatal, SIGPIPE);
    sigaddset(&fatal, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &fatal, &earlier);
    ssize_t moved = write_without_blocking(fd, bytes, count);
    int error = errno;
    if (moved < 0 && (error == EPIPE || error == EFBIG))
        sigtimedwait(&fatal, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    errno = error;
    return moved;
}

size_t file_write(Runtime *runtime, int fd, const void *bytes, size_t count, bool waits) {
    size_t written = 0;
    while (written < count) {
        ssize_t moved = write_without_signals(fd, (const char *)bytes + written, count - written);
        if (moved == 0) errno = EIO;
        if (moved > 0)
            written += (size_t)moved;
        else if (errno != EINTR &&
                 (errno != EAGAIN || !waits || !wait_until_ready(runtime, fd, true)))
            break;
    }
    return written;
}

static bool fill_and_close(Runtime *runtime, int fd, const void *bytes, size_t count) {
    bool is_whole = file_write(runtime, fd, bytes, count, true) == count &&
                    (fsync(fd) == 0 || errno == EINVAL || errno == EROFS);
    int error = errno;
    if (close(fd) != 0 && errno != EINTR && is_whole) return false;
    errno = error;
    return is_whole;
}

// Creates a file in the same folder as `path`, and leaves its name in `name`.
static int create_beside(Runtime *runtime, const char *path, char *name, size_t room) {
    const char *slash = strrchr(path, '/');
    int folder = slash ? (int)(slash + 1 - path) : 0, fd = -1;
    errno = EEXIST;
    for (int i = 0; fd < 0 && errno == EEXIST && i < NAMES_TO_TRY; i++) {
        snprintf(name, room, "%.*s.crsn-%ld-%d", folder, path, (long)getpid(), i);
        fd = file_open(runtime, name, O_WRONLY | O_CREAT | O_EXCL);
    }
    return fd;
}

// Access lists are among them. Capabilities are not kept, as the first write drops them.
static void copy_attributes(const char *from, int to) {
    char *names = listxattr(from, NULL, 0) > 0 ? malloc(2 * (size_t)ATTRIBUTE_ROOM) : NULL;
    if (!names) return;
    char *value = names + ATTRIBUTE_ROOM;
    ssize_t length = listxattr(from, names, ATTRIBUTE_ROOM);
    for (ssize_t at = 0; at < length; at += (ssize_t)strlen(names + at) + 1) {
        ssize_t size = getxattr(from, names + at, value, ATTRIBUTE_ROOM);
        if (size >= 0) fsetxattr(to, names + at, value, (size_t)size, 0);
    }
    free(names);
}

static bool overwrite(Runtime *runtime, const char *path, const void *bytes, size_t count) {
    int fd = file_open(runtime, path, O_WRONLY | O_CREAT | O_TRUNC);
    return fd >= 0 && fill_and_close(runtime, fd, bytes, count);
}

// Writes a new file and renames it over the old one, where there is such a thing as renaming: not
// for a device or a pipe, and not in a folder that takes no new file.
bool file_replace(Runtime *runtime, const char *path, const void *bytes, size_t count) {
    char real[PATH_MAX], temporary[PATH_MAX + 64];
    struct stat old;
    bool exists = lstat(path, &old) == 0;
    if (strlen(path) >= PATH_MAX) return errno = ENAMETOOLONG, false;
    if (path_is_descriptor(path) ||
        (exists && (!realpath(path, real) || stat(real, &old) != 0 || !S_ISREG(old.st_mode))))
        return overwrite(runtime, path, bytes, count);
    if (exists && access(path = real, W_OK) != 0) return false;
    int fd = create_beside(runtime, path, temporary, sizeof temporary);
    if (fd < 0) return exists && errno == EACCES && overwrite(runtime, path, bytes, count);
    // Only root can keep another user's ownership.
    if (exists && fchown(fd, old.st_uid, old.st_gid) != 0) old.st_mode &= ~(S_ISUID | S_ISGID);
    if (exists) copy_attributes(path, fd);
    if (exists) fchmod(fd, old.st_mode & ~S_IFMT);
    if (fill_and_close(runtime, fd, bytes, count) && rename(temporary, path) == 0) return true;
    int error = errno;
    unlink(temporary);
    errno = error;
    return false;
}
