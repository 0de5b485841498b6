// Opening and closing files.
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "stream.h"

void stream_destroy(crsn_host *host, crsn_object *object) {
    Stream *stream = object->data;
    if (!stream || !stream->is_file) return;
    if (stream->link) {
        output_finish(host, stream);
        *stream->link = stream->next;
        if (stream->next) stream->next->link = stream->link;
    }
    // Linux has closed the file even when close is interrupted.
    if (close(stream->fd) != 0 && errno != EINTR)
        host->fault(host, "cannot close %s: %s", stream->name, host->error_text(host, errno));
    stream_free_buffer(host, stream);
    converter_free(host, stream);
    host->release(host, stream);
}

static int open_flags(uint64_t mode) {
    switch (mode & ~(uint64_t)FILE_RAW) {
    case FILE_READ: return O_RDONLY;
    case FILE_WRITE: return O_WRONLY | O_CREAT | O_TRUNC;
    case FILE_APPEND:
    case FILE_APPEND | FILE_WRITE: return O_WRONLY | O_CREAT | O_APPEND;
    default: return -1;
    }
}

// Returns the descriptor, or -1 with errno set.
static int open_file(crsn_host *host, const char *path, int flags, bool *is_regular) {
    int fd = host->open_file(host, path, flags);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0) return fd;
    *is_regular = S_ISREG(status.st_mode);
    if (!S_ISDIR(status.st_mode)) return fd;
    close(fd);
    errno = EISDIR;
    return -1;
}

static crsn_object *wrap_file(crsn_host *host, Stream opened, const char *path, uint64_t mode) {
    State *state = host->state;
    Stream *stream = host->allocate(host, 1, sizeof *stream + strlen(path) + sizeof "''");
    crsn_object *object =
        stream ? host->create(host, mode & FILE_READ ? &input_type : &output_type) : NULL;
    if (!object) {
        host->release(host, stream);
        converter_free(host, &opened);
        close(opened.fd);
        return NULL;
    }
    *stream = opened;
    char *name = (char *)(stream + 1);
    stpcpy(stpcpy(stpcpy(name, "'"), path), "'");
    stream->name = name;
    stream_attach(object, stream, mode & FILE_RAW ? RAW : UTF8);
    if (mode & FILE_READ) return object;
    stream->link = &state->files;
    stream->next = state->files;
    if (stream->next) stream->next->link = &stream->next;
    state->files = stream;
    return object;
}

crsn_object *stream_of_pipe(crsn_host *host, int fd, const char *name, uint32_t mode,
                            crsn_object *partner) {
    if (mode & CRSN_STREAM_SOCKET) return socket_open(host, fd, mode);
    Stream opened = {
        .fd = fd, .is_file = true, .is_pipe = true, .partner = partner ? partner->handle : 0};
    return wrap_file(host, opened, name, mode);
}

// A wrong encoding is refused before a file is emptied.
static void open_as(crsn_call *call, uint64_t mode, const crsn_list *encoding) {
    crsn_host *host = call->host;
    Stream opened = {.fd = -1, .is_file = true};
    if (encoding && !stream_set_encoding(call, &opened, mode & FILE_READ, encoding)) return;
    char *path = host->to_string(host, call->in[0].list);
    errno = EINVAL;
    if (path && open_flags(mode) >= 0)
        opened.fd = open_file(host, path, open_flags(mode), &opened.never_blocks);
    if (opened.fd < 0) {
        host->explain(host, "%s", host->error_text(host, errno));
        converter_free(host, &opened);
    }
    const crsn_object *object = path && opened.fd >= 0 ? wrap_file(host, opened, path, mode) : NULL;
    if (object)
        call->out[0].u = object->handle;
    else
        call->flags = CRSN_REFUSED;
    host->release(host, path);
}

static void run_open(crsn_call *call) {
    open_as(call, call->in[1].u | (call->count > 2 ? call->in[2].u : 0), NULL);
}

// A buffer in that place may also hold a second mode, which no name starts with.
static void run_open_encoded(crsn_call *call) {
    const crsn_list *name = call->in[2].list;
    uint64_t first = name->count ? *name->items : 0;
    if (first >= ' ')
        open_as(call, call->in[1].u, name);
    else
        open_as(call, call->in[1].u | first, NULL);
}

static void run_errmsg_to(crsn_call *call) {
    const char *reason = call->host->explanation(call->host);
    call->flags = call->host->write_bulk(call->host, call->in[0].object, (const uint8_t *)reason,
                                         strlen(reason), true);
}

static void run_errmsg(crsn_call *call) {
    const crsn_object *buffer =
        call->host->from_string(call->host, call->host->explanation(call->host));
    if (buffer) call->out[0].u = buffer->handle;
}

const crsn_instruction file_instructions[] = {
    {"open", "Wr.new Text'path Rd'mode Text'encoding", run_open_encoded, CRSN_NO_SHORT_FORM,
     "Open a file whose text is in that encoding, such as \"windows-1251\"."},
    {"open", "Wr.new Text'path Rd'mode [Rd'mode]", run_open, 0,
     "Open a file as a stream, which del closes. The modes are FILE_ constants, which you may add "
     "together or give as two operands. Refused on failure."},
    {"errmsg", "@Obj", run_errmsg_to, 0,
     "Write why open, or an instruction of the library, was last refused."},
    {"errmsg", "Wr.new:buffer", run_errmsg, 0, "The same, as a new buffer."},
    {0},
};
