#include "runtime/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#include "runtime/collector/collector.h"
#include "runtime/wait.h"

enum { NAP = 5000 };

static bool is_fifo(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
}

// A named pipe cannot be opened for writing until it has a reader, and nothing tells of that.
int file_open(Runtime *runtime, const char *path, int flags) {
    for (;;) {
        int fd = open(path, flags | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0666), error = errno;
        if (fd >= 0) {
            collect_for_descriptor(runtime, fd);
            return above_standard_streams(fd);
        }
        if ((error == EMFILE || error == ENFILE) && collect_now(runtime)) continue;
        bool may_pass = error == EINTR || error == EAGAIN || (error == ENXIO && is_fifo(path));
        if (!may_pass) {
            errno = error;
            return -1;
        }
        if (!runtime_wait(runtime, NULL, 0, NAP)) {
            errno = ECANCELED;
            return -1;
        }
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
    errno = EAGAIN;
    return -1;
}

// Writes without raising the signals for a closed pipe and for a file size limit, which would end
// the host.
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
