// Reading numbers and lines from a stream or a buffer.
#include <stdlib.h>
#include <string.h>

#include "stream.h"

enum { LONGEST_NUMBER = 1100, NOTHING = -1, OTHER = 0x80 };

// A source that can be looked ahead in, so that what is no number stays unread.
typedef struct Scanner {
    crsn_host *host;
    crsn_object *object;
    char text[LONGEST_NUMBER + 1];
    size_t length; // of the part of `text` that has been accepted
} Scanner;

static bool can_scan(crsn_host *host, const crsn_object *object) {
    if (object->type == &input_type || object->access & (CRSN_TAKE_FRONT | CRSN_TAKE_BACK))
        return true;
    host->fault(host, "an object of type '%s' is neither an input stream nor a buffer",
                object->type->name);
    return false;
}

// The ASCII character that many ahead; or OTHER; or NOTHING at the end.
static int peek(const Scanner *scanner, size_t ahead) {
    const crsn_object *object = scanner->object;
    if (object->type == &input_type) {
        const crsn_bytes *window = object->reader;
        bool there = (size_t)(window->end - window->next) > ahead ||
                     input_fill(scanner->host, object->data, ahead + 1) > ahead;
        return there ? window->next[ahead] : NOTHING;
    }
    if (ahead >= object->list.count) return NOTHING;
    uint64_t item =
        object->list
            .items[object->access & CRSN_TAKE_FRONT ? ahead : object->list.count - 1 - ahead];
    return item < OTHER ? (int)item : OTHER;
}

static void consume(const Scanner *scanner, size_t count) {
    if (scanner->object->type == &input_type)
        scanner->object->reader->next += count;
    else
        for (uint64_t unused; count > 0; count--)
            scanner->host->read(scanner->host, scanner->object, &unused);
}

static bool accept(Scanner *scanner, const char *choices) {
    int next = scanner->length < LONGEST_NUMBER ? peek(scanner, scanner->length) : NOTHING;
    if (next <= 0 || !strchr(choices, next)) return false;
    scanner->text[scanner->length++] = (char)next;
    return true;
}

static bool accept_digits(Scanner *scanner) {
    size_t start = scanner->length;
    while (accept(scanner, "0123456789")) continue;
    return scanner->length > start;
}

static bool accept_word(Scanner *scanner, const char *word) {
    size_t start = scanner->length;
    while (*word && accept(scanner, (char[]){*word, (char)(*word - 'a' + 'A'), 0})) word++;
    if (*word) scanner->length = start;
    return !*word;
}

// Skips white space and a sign. Returns false, with the flags set, if nothing is left.
static bool begin_number(Scanner *scanner, crsn_call *call) {
    scanner->host = call->host;
    scanner->object = call->in[0].object;
    scanner->length = 0;
    if (!can_scan(call->host, scanner->object)) return false;
    int next;
    while ((next = peek(scanner, 0)) == ' ' || (next >= '\t' && next <= '\r')) consume(scanner, 1);
    if (next == NOTHING)
        call->flags = CRSN_EOF | CRSN_Z;
    else
        accept(scanner, "+-");
    return next != NOTHING;
}

static void end_number(const Scanner *scanner, crsn_call *call, bool valid, uint32_t flags) {
    valid &= scanner->length < LONGEST_NUMBER;
    if (valid) consume(scanner, scanner->length);
    call->flags = valid ? flags : CRSN_REFUSED;
}

static void run_rdint(crsn_call *call) {
    Scanner scanner;
    if (!begin_number(&scanner, call)) return;
    size_t at = scanner.length;
    bool negative = at && scanner.text[0] == '-', valid = accept_digits(&scanner);
    uint64_t value = 0;
    for (; valid && at < scanner.length; at++)
        valid = !__builtin_mul_overflow(value, 10, &value) &&
                !__builtin_add_overflow(value, scanner.text[at] - '0', &value);
    call->out[0].u = negative ? -value : value;
    end_number(&scanner, call, valid && (!negative || value <= UINT64_C(1) << 63),
               crsn_sign(call->out[0].u));
}

static bool accept_float(Scanner *scanner) {
    if (accept_word(scanner, "inf")) return accept_word(scanner, "inity"), true;
    bool has_digits = accept_digits(scanner);
    if (accept(scanner, ".")) has_digits |= accept_digits(scanner);
    size_t before_exponent = scanner->length;
    if (has_digits && accept(scanner, "eE")) {
        accept(scanner, "+-");
        if (!accept_digits(scanner)) scanner->length = before_exponent;
    }
    return has_digits;
}

static void run_rdfloat(crsn_call *call) {
    Scanner scanner;
    if (!begin_number(&scanner, call)) return;
    bool valid = accept_float(&scanner);
    scanner.text[scanner.length] = 0;
    call->out[0].f = strtod_l(scanner.text, NULL, ((State *)call->state)->plain_locale);
    end_number(&scanner, call, valid, crsn_class(call->out[0].f));
}

typedef struct Line {
    uint64_t count; // of the characters in the scratch array
    uint32_t flags;
    bool ended; // by a line feed
} Line;

// Takes the run of single-byte characters at the front of the window, up to `count`.
static void take_plain_bytes(const crsn_object *source, uint64_t *out, Line *line, size_t count) {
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
    line->count += plain;
}

static void line_from_stream(crsn_host *host, const crsn_object *source, Line *line) {
    State *state = host->state;
    crsn_bytes *window = source->reader;
    for (size_t available; !line->ended && (available = input_fill(host, source->data, 1));) {
        const uint8_t *feed = memchr(window->next, '\n', available),
                      *end = feed ? feed : window->end;
        if (!reserve_scratch(host, line->count + (size_t)(end - window->next))) return;
        while (window->next < end) {
            take_plain_bytes(source, state->scratch + line->count, line,
                             (size_t)(end - window->next));
            if (window->next == end) break;
            // Completing a character may move the window, which ends this pass.
            bool may_move = window->end - window->next < 4;
            uint32_t code;
            size_t length = input_peek_character(host, source->data, &code);
            if (code == CRSN_NOT_UTF8)
                code = ESCAPED_BYTE + *window->next, length = 1, line->flags = CRSN_INVAL;
            state->scratch[line->count++] = code;
            window->next += length;
            if (may_move) end = window->next, feed = NULL;
        }
        window->next += line->ended = feed;
    }
}

static void line_from_buffer(crsn_host *host, crsn_object *source, Line *line) {
    for (uint64_t value;
         !line->ended && source->list.count && reserve_scratch(host, line->count + 1);) {
        host->read(host, source, &value);
        if (!(line->ended = value == '\n')) ((State *)host->state)->scratch[line->count++] = value;
    }
}

static void run_rdline(crsn_call *call) {
    crsn_host *host = call->host;
    crsn_object *buffer = call->in[0].object, *source = call->in[1].object;
    Line line = {0};
    if (!can_scan(host, source)) return;
    if (source->type == &input_type)
        line_from_stream(host, source, &line);
    else
        line_from_buffer(host, source, &line);
    const uint64_t *characters = ((State *)call->state)->scratch;
    call->flags = line.ended || line.count ? line.flags : CRSN_EOF;
    if (line.ended && line.count && characters[line.count - 1] == '\r') line.count--;
    if (buffer->capacity) buffer->list.count = 0;
    host->append(host, buffer, characters, line.count);
}

const crsn_instruction scan_instructions[] = {
    {"rdint", "Wr @Obj", run_rdint, 0,
     "Skip white space and read a decimal integer from a stream or buffer. eof if nothing is left; "
     "refused, and left unread, if it is no 64-bit number."},
    {"rdfloat", "Wr @Obj", run_rdfloat, 0, "Likewise for a float, which needs no point here."},
    {"rdline", "@Items'line @Obj", run_rdline, 0,
     "Replace the buffer with the next line, less its LF or CRLF. eof if there was none; inval if "
     "it held bytes that are not UTF-8."},
    {0},
};
