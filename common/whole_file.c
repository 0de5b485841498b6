#include "common/whole_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { READ_AT_ONCE = 1 << 16, LARGEST = 1 << 30 }; // SDL counts bytes in an int

int open_named_file(crsn_call *call, const crsn_list *path) {
    crsn_host *host = call->host;
    char *name = host->to_string(host, path);
    if (!name) {
        REFUSE(call, "that is no file name");
        return -1;
    }
    host->note_file(host, CRSN_FILE_LOADED, name);
    int fd = host->open_file(host, name, O_RDONLY);
    if (fd < 0) REFUSE(call, "%s", host->error_text(host, errno));
    host->release(host, name);
    return fd;
}

bool read_whole_file(crsn_call *call, const crsn_list *path, Bytes *bytes) {
    int fd = open_named_file(call, path);
    return fd >= 0 && read_and_close(call, fd, bytes);
}

bool read_and_close(crsn_call *call, int fd, Bytes *bytes) {
    crsn_host *host = call->host;
    int error = 0;
    *bytes = (Bytes){0};
    for (ptrdiff_t got = 1; !error && got;) {
        if (bytes->count > LARGEST)
            error = EFBIG;
        else if (!bytes_reserve(host, bytes, READ_AT_ONCE))
            error = ENOMEM;
        else if ((got = host->read_bytes(host, fd, bytes->at + bytes->count, READ_AT_ONCE)) < 0)
            error = errno;
        else
            bytes->count += (size_t)got;
    }
    close(fd);
    if (!error) return true;
    host->release(host, bytes->at);
    REFUSE(call, "%s", host->error_text(host, error));
    return false;
}
