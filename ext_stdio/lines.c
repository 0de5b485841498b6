// Reading a line from any object that can be read. Nothing is taken until all of the line has come,
// so a stop in the middle of one loses none of it.
#include <string.h>

#include "stream.h"

enum { CHUNK = 4096, LONGEST_CHARACTER = 4, REPLACEMENT = 0xfffd };

// Characters go to the buffer a chunk at a time, through the scratch array.
typedef struct Line {
    crsn_host *host;
    crsn_object *buffer;
    uint64_t *characters;
    uint64_t count, room;
    uint32_t flags;
    bool is_begun; // the buffer has lost what it held
} Line;

static bool prepare(Line *line, uint64_t room) {
    if (!reserve_scratch(line->host, line->room = room)) return false;
    line->characters = ((State *)line->host->state)->scratch;
    return true;
}

static bool deliver(Line *line) {
    if (!line->is_begun && line->buffer->capacity) line->buffer->list.count = 0;
    line->is_begun = true;
    uint64_t count = line->count;
    line->count = 0;
    return line->host->append(line->host, line->buffer, line->characters, count);
}

static size_t unit_of(const crsn_object *source) {
    const Stream *stream = source->data;
    return source->reader == &stream->window ? 1 : stream->unit;
}

static bool is_unit(const crsn_object *source, size_t offset, char wanted) {
    const Stream *stream = source->data;
    size_t unit = unit_of(source);
    char bytes[LONGEST_CHARACTER] = {0};
    bytes[stream->is_big_endian ? unit - 1 : 0] = wanted;
    return memcmp(stream->window.next + offset, bytes, unit) == 0;
}

static void choose_line_ends(const crsn_object *source, size_t count) {
    Stream *stream = source->data;
    size_t unit = unit_of(source), at = 0;
    while (at + unit <= count && !is_unit(source, at, '\r')) at += unit;
    bool has_return = at + unit <= count && source->byte_max != RAW;
    stream->line_ends = has_return ? ENDS_BY_RETURN : ENDS_BY_FEED;
}

// Up to a CR or an LF; of a CRLF, up to its LF.
static size_t measure_to_either(crsn_host *host, const crsn_object *source, bool *has_end) {
    Stream *stream = source->data;
    size_t unit = unit_of(source), at = 0, available;
    for (; (available = input_fill(host, stream, at + 2 * unit)) >= at + unit; at += unit) {
        bool is_return = is_unit(source, at, '\r');
        if (!(*has_end = is_return || is_unit(source, at, '\n'))) continue;
        return at + (is_return && available >= at + 2 * unit && is_unit(source, at + unit, '\n')
                         ? unit
                         : 0);
    }
    return available;
}

// How many bytes come before the next line end, or else before the end. A lone CR ends a line only
// in a text that has no LF near its start; elsewhere it is more likely part of one.
static size_t measure_line(crsn_host *host, const crsn_object *source, bool *has_feed) {
    Stream *stream = source->data;
    size_t unit = unit_of(source), seen = 0, available;
    while ((available = input_fill(host, stream, seen + 1)) > seen) {
        if (stream->line_ends == NO_LINE_YET && seen >= STREAM_BUFFER)
            choose_line_ends(source, seen);
        if (stream->line_ends == ENDS_BY_RETURN) break;
        const uint8_t *feed = memchr(stream->window.next + seen, '\n', available - seen);
        seen = feed ? (size_t)(feed + 1 - stream->window.next) : available;
        size_t start = (seen - 1) & -unit;
        *has_feed = feed && (unit == 1 || (input_fill(host, stream, start + unit) >= start + unit &&
                                           is_unit(source, start, '\n')));
        if (*has_feed) {
            stream->line_ends = ENDS_BY_FEED;
            return start;
        }
    }
    if (stream->line_ends == NO_LINE_YET && !host->stopping(host)) choose_line_ends(source, seen);
    return stream->line_ends == ENDS_BY_RETURN ? measure_to_either(host, source, has_feed) : seen;
}

// Takes the run of single-byte characters at the front of the window, up to `count`.
static size_t take_plain_bytes(const crsn_object *source, uint64_t *out, size_t count) {
    const uint8_t *bytes = source->reader->next;
    uint64_t high_bits = source->byte_max == UTF8 ? UINT64_C(0x8080808080808080) : 0, word;
    size_t plain = 0;
    for (; plain + sizeof word <= count; plain += sizeof word) {
        memcpy(&word, bytes + plain, sizeof word);
        if (word & high_bits) break;
#pragma GCC unroll 8
        for (size_t i = 0; i < sizeof word; i++) out[plain + i] = bytes[plain + i];
    }
    for (; plain < count && bytes[plain] <= source->byte_max; plain++) out[plain] = bytes[plain];
    source->reader->next += plain;
    return plain;
}

// Returns how many bytes it took, of those that are `left`.
static size_t take_characters(Line *line, const crsn_object *source, size_t left) {
    Stream *stream = source->data;
    size_t room = line->room - line->count, length = 0;
    if (unit_of(source) == 1)
        length =
            take_plain_bytes(source, line->characters + line->count, left < room ? left : room);
    line->count += length;
    if (length) return length;
    uint32_t code;
    length = encoding_peek(line->host, stream, 0, &code);
    if (code == CRSN_NOT_UTF8) {
        line->flags = CRSN_INVAL;
        code = stream->unit > 1 ? REPLACEMENT : ESCAPED_BYTE + *stream->window.next;
        if (stream->unit <= 1) length = 1;
    }
    line->characters[line->count++] = code;
    stream->window.next += length;
    return length;
}

static bool line_from_stream(Line *line, crsn_object *source) {
    crsn_host *host = line->host;
    bool has_feed = false;
    if (!input_take_turn(source)) return false;
    encoding_detect(host, source);
    size_t length = measure_line(host, source, &has_feed), unit = unit_of(source);
    size_t ending = has_feed ? unit : 0;
    if (!has_feed && host->stopping(host)) return false;
    if (has_feed && length && is_unit(source, length - unit, '\r')) {
        length -= unit;
        ending += unit;
    }
    if (source->type == &socket_type && socket_drops(source->data, length, has_feed))
        length = ending = 0;
    if (!ending && !length) line->flags = CRSN_EOF;
    if (!prepare(line, length < CHUNK ? length + 1 : CHUNK)) return false;
    while (length) {
        if (line->count == line->room && !deliver(line)) return false;
        length -= take_characters(line, source, length);
    }
    if (ending) input_of(source)->window.next += ending;
    return true;
}

// The source may be the buffer itself, so the whole line is held before that is replaced.
static bool line_from_object(Line *line, crsn_object *source) {
    crsn_host *host = line->host;
    uint64_t length = 0, value = 0, first_return = UINT64_MAX;
    uint32_t flags;
    while (!((flags = host->peek(host, source, length, &value)) & (CRSN_EOF | CRSN_EMPTY)) &&
           value != '\n' && !host->stopping(host) &&
           (first_return > length || length - first_return < CHUNK)) {
        if (value == '\r' && first_return > length) first_return = length;
        length++;
    }
    bool has_feed = !(flags & (CRSN_EOF | CRSN_EMPTY));
    if (first_return < length && !(has_feed && value == '\n')) {
        length = first_return;
        has_feed = true;
    }
    if (host->stopping(host) || !prepare(line, length + 1)) return false;
    if (!has_feed && !length) line->flags = CRSN_EOF;
    Scratch scratch = borrow_scratch(host->state);
    for (uint64_t i = 0; i < length + has_feed; i++) {
        if (!(host->read(host, source, &line->characters[i]) & CRSN_INVAL)) continue;
        line->characters[i] = REPLACEMENT;
        line->flags = CRSN_INVAL;
    }
    return_scratch(host, scratch);
    line->count = length - (has_feed && length && line->characters[length - 1] == '\r');
    return true;
}

static void run_rdline(crsn_call *call) {
    crsn_object *source = call->in[1].object;
    Line line = {.host = call->host, .buffer = call->in[0].object};
    if ((input_of(source) ? line_from_stream : line_from_object)(&line, source)) deliver(&line);
    call->flags = line.flags;
}

const crsn_instruction line_instructions[] = {
    {"rdline", "@Items'line @Obj", run_rdline, 0,
     "Replace the buffer with the next line, without its LF or CRLF. In a text that has no LFs, a "
     "CR ends a line. Sets eof if there was no line, and inval if the line held bytes that are not "
     "a character."},
    {0},
};
