// Writing a stream.
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "stream.h"

enum { STATUS_CLOSED_PIPE = 141 }; // what a shell reports for SIGPIPE

static void write_all(crsn_host *host, Stream *stream, const uint8_t *from, const uint8_t *end) {
    const crsn_streams *hooks = host->streams(host);
    bool hosted = !stream->is_file && hooks->write;
    while (from < end && stream->flow == FLOWING) {
        size_t size = (size_t)(end - from);
        ptrdiff_t count = hosted ? hooks->write(hooks->user, stream->fd, from, size)
                                 : write(stream->fd, from, size);
        if (count > 0) {
            from += count;
        } else if (count < 0 && errno == EPIPE) {
            stream->flow = ENDED;
        } else if (count < 0 && errno == EAGAIN) {
            poll(&(struct pollfd){hosted ? -1 : stream->fd, POLLOUT}, 1, hosted ? 1 : -1);
        } else if (count == 0 || errno != EINTR) {
            stream->flow = FAILED;
            host->fault(host, "cannot write %s: %s", stream->name, strerror(count ? errno : EIO));
        }
    }
}

static void open_window(Stream *stream) {
    bool open = stream->flow == FLOWING && !stream->by_line;
    stream->window.end = open ? stream->buffer + STREAM_BUFFER : stream->buffer;
}

void output_flush(crsn_host *host, Stream *stream) {
    State *state = host->state;
    if (stream->window.next == stream->buffer) return;
    // Whatever standard error still holds was written first; see output_bytes.
    if (stream == &state->out) output_flush(host, &state->error);
    write_all(host, stream, stream->buffer, stream->window.next);
    stream->window.next = stream->buffer;
    open_window(stream);
}

static uint32_t after_end(crsn_host *host, Stream *stream) {
    if (stream->flow == REPORTED) host->exit(host, STATUS_CLOSED_PIPE);
    if (stream->flow == FAILED)
        host->fault(host, "cannot write %s after an earlier failure", stream->name);
    else
        stream->flow = REPORTED;
    return CRSN_EOF;
}

uint32_t output_bytes(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count) {
    State *state = host->state;
    if (!stream->buffer) {
        if (!stream_prepare(host, stream)) return 0;
        stream->by_line = stream == &state->error ||
                          ((stream->is_file || !host->streams(host)->write) && isatty(stream->fd));
        open_window(stream);
    }
    // The two often share a terminal or a file, where they should appear in the order written.
    if (stream == &state->error) output_flush(host, &state->out);
    if (stream->window.next + count > stream->buffer + STREAM_BUFFER) output_flush(host, stream);
    if (stream->flow == FLOWING) {
        stream->window.next = mempcpy(stream->window.next, bytes, count);
        if (stream->by_line && bytes[count - 1] == '\n') output_flush(host, stream);
    }
    return stream->flow == FLOWING ? 0 : after_end(host, stream);
}

static uint32_t write_value(crsn_host *host, crsn_object *object, uint64_t value) {
    uint8_t bytes[4] = {(uint8_t)value};
    size_t count = object->byte_max == RAW ? value <= RAW : crsn_utf8_encode(value, bytes);
    return count ? output_bytes(host, object->data, bytes, count) : CRSN_INVAL;
}

const crsn_type output_type = {sizeof(crsn_type), "output", NULL, write_value, stream_destroy};
