// Reading a stream.
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "stream.h"

// Returns false if no more will come, for now or for good.
static bool read_more(crsn_host *host, Stream *stream) {
    const crsn_streams *hooks = host->streams(host);
    bool hosted = !stream->is_file && hooks->read;
    size_t room = STREAM_BUFFER - (size_t)(stream->window.end - stream->buffer);
    for (;;) {
        // Waiting flushes the output first, so a prompt shows before its answer is read.
        if (!stream->never_blocks && !host->wait(host, hosted ? -1 : stream->fd, hosted ? 0 : -1))
            return false;
        ptrdiff_t count = hosted ? hooks->read(hooks->user, stream->window.end, room)
                                 : read(stream->fd, stream->window.end, room);
        if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
        if (count < 0)
            host->fault(host, "cannot read %s: %s", stream->name, strerror(errno));
        else if (count == 0)
            stream->flow = ENDED;
        else
            stream->window.end += count;
        return count > 0;
    }
}

size_t input_fill(crsn_host *host, Stream *stream, size_t count) {
    crsn_bytes *window = &stream->window;
    if (!stream_prepare(host, stream)) return 0;
    size_t available = (size_t)(window->end - window->next);
    if (available >= count || stream->flow != FLOWING) return available;
    memmove(stream->buffer, window->next, available);
    *window = (crsn_bytes){stream->buffer, stream->buffer + available};
    while (available < count && read_more(host, stream))
        available = (size_t)(window->end - window->next);
    return available;
}

size_t input_peek_character(crsn_host *host, Stream *stream, uint32_t *code) {
    // One byte at a time, so that it never waits for input that the character does not need.
    for (size_t wanted = 1;; wanted++) {
        size_t available = input_fill(host, stream, wanted);
        size_t length = crsn_utf8_decode(stream->window.next, available, code);
        if (length || available < wanted) return length ? length : available;
    }
}

static uint32_t read_value(crsn_host *host, crsn_object *object, uint64_t *value) {
    Stream *stream = object->data;
    if (input_fill(host, stream, 1) == 0) return CRSN_EOF;
    uint32_t code = *stream->window.next;
    size_t length = object->byte_max == RAW ? 1 : input_peek_character(host, stream, &code);
    stream->window.next += length;
    if (code == CRSN_NOT_UTF8) return CRSN_INVAL;
    *value = code;
    return 0;
}

const crsn_type input_type = {sizeof(crsn_type), "input", read_value, NULL, stream_destroy};
