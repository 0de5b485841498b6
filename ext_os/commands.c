// Why a command could not be started. The system's own reason is often about another file.
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "os.h"

static bool find_command(const char *name, char path[PATH_MAX]) {
    if (strchr(name, '/')) return snprintf(path, PATH_MAX, "%s", name) < PATH_MAX;
    for (const char *folder = getenv("PATH") ?: "/bin:/usr/bin";; folder++) {
        int length = (int)strcspn(folder, ":");
        if (snprintf(path, PATH_MAX, "%.*s%s%s", length, folder, length ? "/" : "", name) <
                PATH_MAX &&
            access(path, X_OK) == 0)
            return true;
        if (!*(folder += length)) return false;
    }
}

void refuse_command(crsn_call *call, const char *name, int error) {
    char path[PATH_MAX], line[256] = "";
    int fd = (error == ENOENT || error == ENOEXEC) && find_command(name, path)
                 ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                 : -1;
    ssize_t size = fd < 0 ? -1 : read(fd, line, sizeof line - 1);
    if (fd >= 0) close(fd);
    size_t end = strcspn(line, "\n");
    const char *interpreter = line + 2 + strspn(line + 2, " \t");
    if (size < 0)
        REFUSE(call, "%s", call->host->error_text(call->host, error));
    else if (strncmp(line, "\xef\xbb\xbf#!", 5) == 0)
        REFUSE(call, "a byte-order mark stands before its #! line; save it without one");
    else if (strncmp(line, "#!", 2) == 0 && line[end - 1] == '\r')
        REFUSE(call, "its #! line ends in CRLF; save it with LF line ends");
    else if (strncmp(line, "#!", 2) == 0)
        REFUSE(call, "its #! line names %s, which cannot be run",
               excerpt_of_utf8(interpreter, strcspn(interpreter, " \t\n")).text);
    else if (!memchr(line, 0, (size_t)size))
        REFUSE(call, "it has no #! line to say what runs it; add one, such as #!/bin/sh");
    else
        REFUSE(call, "it is no program for this system");
}
