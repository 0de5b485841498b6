// The characters of an input stream. They are UTF-8, unless a byte-order mark says otherwise. The
// buffer always holds the bytes as they came, so a raw stream that shares it still copies exactly.
#include <string.h>

#include "stream.h"

typedef struct Mark {
    char bytes[5];
    uint8_t length, unit;
    bool is_big_endian;
} Mark;

static const Mark marks[] = {{"\xef\xbb\xbf", 3, 1},
                             {"\xff\xfe\0\0", 4, 4},
                             {"\0\0\xfe\xff", 4, 4, true},
                             {"\xff\xfe", 2, 2},
                             {"\xfe\xff", 2, 2, true}};

// A byte at a time, so that it never waits for input that cannot be part of the mark.
static bool starts_with(crsn_host *host, Stream *stream, const Mark *mark) {
    for (size_t i = 0; i < mark->length; i++)
        if (input_fill(host, stream, i + 1) <= i ||
            stream->window.next[i] != (uint8_t)mark->bytes[i])
            return false;
    return true;
}

void encoding_detect(crsn_host *host, crsn_object *object) {
    Stream *stream = object->data;
    if (stream->unit || object->byte_max == RAW) return;
    bool is_at_start = stream->received == (uint64_t)(stream->window.end - stream->window.next);
    const Mark *mark = marks, *end = marks + (is_at_start ? sizeof marks / sizeof *marks : 0);
    while (mark < end && !starts_with(host, stream, mark)) mark++;
    if (host->stopping(host)) return;
    stream->unit = mark < end ? mark->unit : 1;
    if (mark == end) return;
    stream->is_big_endian = mark->is_big_endian;
    stream->window.next += mark->length;
    if (stream->unit > 1) object->reader = &stream->shut;
}

static uint32_t unit_at(const Stream *stream, const uint8_t *bytes) {
    uint32_t value = 0;
    for (int i = 0; i < stream->unit; i++)
        value = value << 8 | bytes[stream->is_big_endian ? i : stream->unit - 1 - i];
    return value;
}

// As crsn_utf8_decode, for UTF-16 and UTF-32.
static size_t decode_wide(const Stream *stream, const uint8_t *bytes, size_t available,
                          uint32_t *code) {
    *code = CRSN_NOT_UTF8;
    if (available < stream->unit) return 0;
    uint32_t first = unit_at(stream, bytes);
    if (crsn_utf8_encode(first, (uint8_t[4]){0})) *code = first;
    if (stream->unit == 4 || first >> 10 != 0xd800 >> 10) return stream->unit;
    if (available < 4) return 0;
    uint32_t second = unit_at(stream, bytes + 2);
    if (second >> 10 != 0xdc00 >> 10) return 2;
    *code = 0x10000 + ((first & 0x3ff) << 10 | (second & 0x3ff));
    return 4;
}

size_t encoding_peek(crsn_host *host, Stream *stream, size_t offset, uint32_t *code) {
    // It never waits for input that the character does not need.
    for (size_t available = (size_t)(stream->window.end - stream->window.next) - offset;;) {
        const uint8_t *bytes = stream->window.next + offset;
        size_t length = stream->unit > 1 ? decode_wide(stream, bytes, available, code)
                                         : crsn_utf8_decode(bytes, available, code);
        if (length) return length;
        size_t filled = input_fill(host, stream, offset + available + 1) - offset;
        if (filled == available) return stream->flow == ENDED ? available : 0;
        available = filled;
    }
}
