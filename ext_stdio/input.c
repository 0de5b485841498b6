// Reading a stream.
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "stream.h"

enum { ROOM_FOR_CHARACTER = 16 }; // one of another encoding may become several

static InputStart input_position(void) {
    struct stat status;
    off_t offset = lseek(STDIN_FILENO, 0, SEEK_CUR);
    if (offset < 0 || fstat(STDIN_FILENO, &status) != 0) return (InputStart){0};
    return (InputStart){
        .process = getpid(), .device = status.st_dev, .inode = status.st_ino, .offset = offset};
}

// Not if the host has since put another file there, has moved in it, or has forked.
void input_give_back(crsn_host *host) {
    const State *state = host->state;
    const InputStart *start = &state->input_start;
    off_t unread = state->in.window.end - state->in.window.next;
    if (!start->process || !unread || state->in.converter) return;
    InputStart now = input_position();
    if (now.process == start->process && now.device == start->device && now.inode == start->inode &&
        now.offset == start->offset + (off_t)state->in.received)
        lseek(STDIN_FILENO, -unread, SEEK_CUR);
}

static ptrdiff_t read_from_host(crsn_host *host, uint8_t *bytes, size_t room) {
    const crsn_streams *hooks = host->streams(host);
    for (int64_t pause = 0;;) {
        ptrdiff_t count = hooks->read(hooks->user, bytes, room);
        if (count >= 0 || (errno != EINTR && errno != EAGAIN)) return count;
        if (errno == EINTR ? host->stopping(host) : !stream_back_off(host, false, &pause)) {
            errno = ECANCELED;
            return -1;
        }
    }
}

static bool is_hosted(crsn_host *host, const Stream *stream) {
    return !stream->is_file && host->streams(host)->read;
}

ptrdiff_t input_read(crsn_host *host, Stream *stream, uint8_t *bytes, size_t room) {
    return is_hosted(host, stream) ? read_from_host(host, bytes, room)
                                   : host->read_bytes(host, stream->fd, bytes, room);
}

// Returns false if no more will come, for now or for good.
static bool read_more(crsn_host *host, Stream *stream) {
    uint64_t received = stream->received;
    // A prompt shows before its answer is read, even one that was typed ahead.
    bool awaits_pipe = stream->is_pipe && !stream->converter;
    if (!stream->never_blocks &&
        !host->wait(host, awaits_pipe ? stream->fd : -1, awaits_pipe ? -1 : 0))
        return false;
    // A write to its partner may have read ahead here meanwhile.
    if (stream->received != received || stream->flow != FLOWING) return true;
    size_t room = stream->size - (size_t)(stream->window.end - stream->buffer);
    if (!stream->is_file && !is_hosted(host, stream) && !stream->received)
        ((State *)host->state)->input_start = input_position();
    ptrdiff_t count =
        (stream->converter ? converter_read : input_read)(host, stream, stream->window.end, room);
    if (count < 0 && errno != ECANCELED)
        host->fault(host, "cannot read %s: %s", stream->name, host->error_text(host, errno));
    if (count == 0) stream->flow = ENDED;
    if (count <= 0) return false;
    stream->window.end += count;
    stream->received += (uint64_t)count;
    return true;
}

// Moves the unread bytes to the start of a buffer that has room for `count`. One that has grown for
// a long line counts toward the memory limit.
static bool make_room(crsn_host *host, Stream *stream, size_t count) {
    size_t available = (size_t)(stream->window.end - stream->window.next);
    uint8_t *buffer = stream->buffer;
    // Moving much for a little room would make reading far ahead take quadratic time.
    if (available > stream->size / 2 && stream->window.next + count <= buffer + stream->size)
        return true;
    if (count > stream->size && !(buffer = host->resize(host, NULL, 2, count))) return false;
    if (buffer != stream->window.next) memmove(buffer, stream->window.next, available);
    if (buffer != stream->buffer) {
        stream_free_buffer(host, stream);
        stream->buffer = buffer;
        stream->size = 2 * count;
    }
    stream->window = (crsn_bytes){buffer, buffer + available};
    return true;
}

size_t input_fill(crsn_host *host, Stream *stream, size_t count) {
    const crsn_bytes *window = &stream->window;
    if (stream->socket) return socket_fill(stream->socket, count);
    if (!stream_prepare(host, stream)) return 0;
    while ((size_t)(window->end - window->next) < count && stream->flow == FLOWING &&
           make_room(host, stream, count + (stream->converter ? ROOM_FOR_CHARACTER : 0)) &&
           read_more(host, stream))
        continue;
    return (size_t)(window->end - window->next);
}

size_t input_read_ahead(crsn_host *host, Stream *stream) {
    size_t unread = (size_t)(stream->window.end - stream->window.next);
    return input_fill(host, stream, unread + 1) - unread;
}

// From UTF-16 or UTF-32, for as long as that needs no wait.
static size_t transcode(crsn_host *host, Stream *stream, uint8_t *bytes, size_t room) {
    enum { LONGEST = 4 };
    size_t count = 0, length;
    uint32_t code;
    while (count + LONGEST <= room &&
           (!count || stream->window.end - stream->window.next >= LONGEST) &&
           (length = encoding_peek(host, stream, 0, &code))) {
        stream->window.next += length;
        count += crsn_utf8_encode(code, bytes + count) ?: (bytes[count] = UINT8_MAX, 1);
    }
    return count;
}

static size_t read_bulk(crsn_host *host, crsn_object *object, uint8_t *bytes, size_t room,
                        bool as_text) {
    Stream *stream = object->data;
    if (!bytes) return input_read_ahead(host, stream);
    if (as_text) encoding_detect(host, object);
    size_t count = input_fill(host, stream, 1);
    if (count && as_text && stream->unit > 1) return transcode(host, stream, bytes, room);
    if (count > room) count = room;
    if (count) {
        memcpy(bytes, stream->window.next, count);
        stream->window.next += count;
    }
    return count;
}

static uint32_t read_value(crsn_host *host, crsn_object *object, uint64_t *value) {
    Stream *stream = object->data;
    if (input_fill(host, stream, 1) == 0) return CRSN_EOF;
    uint32_t code = *stream->window.next;
    size_t length = object->byte_max == RAW ? 1 : encoding_peek(host, stream, 0, &code);
    if (length == 0) return CRSN_EOF;
    stream->window.next += length;
    if (code == CRSN_NOT_UTF8) return CRSN_INVAL;
    *value = code;
    return 0;
}

const crsn_type input_type = {sizeof(crsn_type),     "input", read_value, NULL, stream_destroy,
                              .read_bulk = read_bulk};
