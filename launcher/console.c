#include "console.h"

#include <errno.h>
#include <unistd.h>

Console console;

static ssize_t write_to(int fd, const char *bytes, size_t count, int *failure) {
    crsn_host *host = console.host;
    size_t written = host->write_bytes(host, fd, bytes, count, !host->output_is_blocked(host));
    if (written < count) *failure = errno;
    return (ssize_t)written;
}

static ssize_t write_out(void *, const char *bytes, size_t count) {
    return write_to(STDOUT_FILENO, bytes, count, &console.out_failure);
}

static ssize_t write_error(void *, const char *bytes, size_t count) {
    return write_to(STDERR_FILENO, bytes, count, &console.error_failure);
}

void console_open(crsn_host *host) {
    console.host = host;
    console.out = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_out}) ?: stdout;
    console.error = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_error}) ?: stderr;
    setvbuf(console.error, NULL, _IOLBF, 0);
}
