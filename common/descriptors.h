// File descriptors.
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

// Keeps a new descriptor from being taken for a standard stream that the host has closed. It passes
// on a -1, with its errno.
static inline int above_standard_streams(int fd) {
    if (fd < 0 || fd > STDERR_FILENO) return fd;
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), error = errno;
    close(fd);
    errno = error;
    return moved;
}

// Without this, the next file that is opened would be taken for a closed standard stream. Using
// such a stream still fails, as it is opened for the other direction.
static inline void occupy_closed_streams(void) {
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            return;
}
