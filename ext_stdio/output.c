// Writing a stream.
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "stream.h"

enum { STATUS_CLOSED_PIPE = 141 }; // what a shell reports for SIGPIPE

static size_t write_to_host(crsn_host *host, const Stream *stream, size_t count, bool waits) {
    const crsn_streams *hooks = host->streams(host);
    size_t written = 0;
    for (int64_t pause = 0; written < count;) {
        ptrdiff_t moved =
            hooks->write(hooks->user, stream->fd, stream->buffer + written, count - written);
        if (moved == 0) errno = EIO;
        if (moved > 0) {
            written += (size_t)moved;
            pause = 0;
        } else if (errno != EINTR && (errno != EAGAIN || !waits))
            break;
        else if (!stream_back_off(host, true, &pause)) {
            errno = ECANCELED;
            return written;
        }
    }
    return written;
}

static Stream *answers_to(crsn_host *host, const Stream *stream) {
    const crsn_object *partner = host->stopping(host) ? NULL : host->find(host, stream->partner);
    Stream *answers = partner && partner->type == &input_type ? partner->data : NULL;
    return answers && answers->flow == FLOWING ? answers : NULL;
}

// The other process may be unable to take more until what it has written is read.
static size_t write_to_pipe(crsn_host *host, const Stream *stream, size_t count) {
    for (size_t written = 0;;) {
        Stream *answers = answers_to(host, stream);
        written += host->write_bytes(host, stream->fd, stream->buffer + written, count - written,
                                     !answers);
        if (written == count || errno != EAGAIN || !answers) return written;
        crsn_watch watches[] = {{stream->fd, true}, {answers->fd}};
        if (!host->wait_for(host, watches, 2, -1) && !host->stopping(host)) {
            errno = EAGAIN;
            return written;
        }
        if (watches[1].is_ready && (answers = answers_to(host, stream)))
            input_read_ahead(host, answers);
    }
}

// A fault loses to an earlier stop, so such a failure is told once the run is over.
static void tell_of_failure(crsn_host *host, Stream *stream) {
    if (!stream->untold || host->stopping(host)) return;
    host->fault(host, "cannot write %s: %s", stream->name, host->error_text(host, stream->untold));
    stream->untold = 0;
}

// Returns how many bytes have left the buffer: written, or dropped because they never can be.
static size_t write_buffer(crsn_host *host, Stream *stream, size_t count, bool waits) {
    size_t written = !stream->is_file && host->streams(host)->write
                         ? write_to_host(host, stream, count, waits)
                     : stream->partner && waits
                         ? write_to_pipe(host, stream, count)
                         : host->write_bytes(host, stream->fd, stream->buffer, count, waits);
    if (written == count || errno == EAGAIN || errno == ECANCELED) return written;
    stream->flow = errno == EPIPE ? ENDED : FAILED;
    if (stream->flow == FAILED) stream->untold = errno;
    return count;
}

static size_t pending(const Stream *stream) {
    return (size_t)(stream->window.next - stream->buffer);
}

static void open_window(Stream *stream) {
    bool open = stream->flow == FLOWING && !stream->by_line && !stream->converter;
    stream->window.end = open ? stream->buffer + stream->size : stream->buffer;
}

void output_flush(crsn_host *host, Stream *stream, bool waits) {
    State *state = host->state;
    size_t count = pending(stream);
    // Whatever standard error still holds was written first; see output_raw.
    if (count && stream == &state->out) output_flush(host, &state->error, waits);
    bool is_behind = stream == &state->out && pending(&state->error) && !waits;
    if ((count = pending(stream)) && !stream->is_writing && !is_behind) {
        stream->is_writing = true;
        size_t gone = write_buffer(host, stream, count, waits);
        stream->is_writing = false;
        // Another extension's flush may have added to it in the meantime.
        count = stream->flow == FLOWING ? pending(stream) - gone : 0;
        stream->window.next =
            (uint8_t *)memmove(stream->buffer, stream->buffer + gone, count) + count;
        open_window(stream);
    }
    tell_of_failure(host, stream);
}

void output_finish(crsn_host *host, Stream *stream) {
    if (stream->converter) converter_finish(host, stream);
    output_flush(host, stream, true);
    if (stream->untold)
        host->log(host, CRSN_LOG_NOTICE, "cannot write %s: %s", stream->name,
                  host->error_text(host, stream->untold));
    if (pending(stream))
        host->log(host, CRSN_LOG_NOTICE, "%s did not take its last %zu bytes in time", stream->name,
                  pending(stream));
    stream->window.next = stream->buffer;
}

static uint32_t after_end(crsn_host *host, Stream *stream) {
    if (stream->flow == REPORTED && !stream->is_pipe) host->exit(host, STATUS_CLOSED_PIPE);
    if (stream->flow == FAILED)
        host->fault(host, "cannot write %s after an earlier failure", stream->name);
    else
        stream->flow = REPORTED;
    return CRSN_EOF;
}

uint32_t output_raw(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count) {
    State *state = host->state;
    if (!stream->buffer) {
        if (!stream_prepare(host, stream)) return 0;
        stream->by_line = stream == &state->error ||
                          ((stream->is_file || !host->streams(host)->write) && isatty(stream->fd));
        open_window(stream);
    }
    // The two often share a terminal or a file, where they should appear in the order written.
    if (stream == &state->error) output_flush(host, &state->out, true);
    if (pending(stream) + count > stream->size) output_flush(host, stream, true);
    // Only a stop leaves the buffer full, and then the instruction is cut short.
    if (stream->flow == FLOWING && pending(stream) + count <= stream->size) {
        stream->window.next = mempcpy(stream->window.next, bytes, count);
        if (stream->by_line && bytes[count - 1] == '\n') output_flush(host, stream, true);
    }
    return stream->flow == FLOWING ? 0 : after_end(host, stream);
}

uint32_t output_bytes(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count) {
    if (stream->socket) return socket_write(stream->socket, bytes, count);
    return (stream->converter ? converter_write : output_raw)(host, stream, bytes, count);
}

static uint32_t write_value(crsn_host *host, crsn_object *object, uint64_t value) {
    uint8_t bytes[4] = {(uint8_t)value};
    size_t count = object->byte_max == RAW ? value <= RAW : crsn_utf8_encode(value, bytes);
    return count ? output_bytes(host, output_of(object), bytes, count) : CRSN_INVAL;
}

static uint32_t write_bulk(crsn_host *host, crsn_object *object, const uint8_t *bytes,
                           size_t count) {
    uint32_t flags = 0;
    for (size_t part; count > 0 && !flags && !host->stopping(host); bytes += part, count -= part)
        flags = output_bytes(host, object->data, bytes,
                             part = count < STREAM_BUFFER ? count : STREAM_BUFFER);
    return flags;
}

static void report(crsn_host *host, const crsn_object *object) {
    const Stream *stream = object->data;
    if (stream) host->report(host, &stream->partner, 1);
}

const crsn_type output_type = {sizeof(crsn_type), "output",       NULL,
                               write_value,       stream_destroy, .write_bulk = write_bulk,
                               .report = report};
