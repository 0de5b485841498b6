// The characters of an input stream. They are UTF-8, unless its start shows otherwise. The
// buffer always holds the bytes as they came, so a raw stream that shares it still copies exactly.
#include "common/unicode.h"
#include "stream.h"

// A byte at a time, so that it never waits for input that cannot be part of the mark.
static bool starts_with(crsn_host *host, Stream *stream, const ByteOrderMark *mark) {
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
    const ByteOrderMark *mark = byte_order_marks;
    while (mark->length && !(is_at_start && starts_with(host, stream, mark))) mark++;
    if (host->stopping(host)) return;
    size_t available = (size_t)(stream->window.end - stream->window.next);
    Encoding encoding = mark->length || !is_at_start || stream->converter
                            ? mark->encoding
                            : encoding_of(stream->window.next, available, true).encoding;
    stream->unit = encoding.unit;
    stream->is_big_endian = encoding.is_big_endian;
    stream->window.next += mark->length;
    if (stream->unit > 1) object->reader = &stream->shut;
}

size_t encoding_peek(crsn_host *host, Stream *stream, size_t offset, uint32_t *code) {
    // It never waits for input that the character does not need.
    for (size_t available = (size_t)(stream->window.end - stream->window.next) - offset;;) {
        const uint8_t *bytes = stream->window.next + offset;
        size_t length = stream->unit > 1
                            ? decode_wide((Encoding){stream->unit, stream->is_big_endian}, bytes,
                                          available, code)
                            : crsn_utf8_decode(bytes, available, code);
        if (length) return length;
        size_t filled = input_fill(host, stream, offset + available + 1) - offset;
        if (filled == available) return stream->flow == ENDED || stream->socket ? available : 0;
        available = filled;
    }
}
