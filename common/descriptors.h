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
