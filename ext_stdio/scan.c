// Reading numbers from any object that can be read.
#include <stdckdint.h>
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

// The ASCII character that many ahead; or OTHER; or NOTHING at the end.
static int peek(const Scanner *scanner, size_t ahead) {
    crsn_host *host = scanner->host;
    crsn_object *object = scanner->object;
    const crsn_bytes *window = object->reader;
    uint64_t value;
    if (!input_of(object)) {
        uint32_t flags = host->peek(host, object, ahead, &value);
        if (flags & (CRSN_EOF | CRSN_EMPTY) || host->stopping(host)) return NOTHING;
        return value < OTHER && !(flags & CRSN_INVAL) ? (int)value : OTHER;
    }
    if ((size_t)(window->end - window->next) > ahead) return window->next[ahead];
    Stream *stream = object->data;
    if (window == &stream->window)
        return input_fill(host, stream, ahead + 1) > ahead ? window->next[ahead] : NOTHING;
    uint32_t code;
    if (!encoding_peek(host, stream, ahead * stream->unit, &code)) return NOTHING;
    return code < OTHER ? (int)code : OTHER;
}

static void consume(const Scanner *scanner, size_t count) {
    crsn_object *object = scanner->object;
    if (input_of(object) && object->reader->next)
        object->reader->next += count;
    else
        for (uint64_t unused; count > 0; count--)
            scanner->host->read(scanner->host, object, &unused);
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
    if (!input_take_turn(scanner->object)) return false;
    if (input_of(scanner->object)) encoding_detect(call->host, scanner->object);
    int next;
    while ((next = peek(scanner, 0)) == ' ' || (next >= '\t' && next <= '\r')) consume(scanner, 1);
    if (next == NOTHING)
        call->flags = CRSN_EOF | CRSN_Z;
    else
        accept(scanner, "+-");
    return next != NOTHING;
}

static void end_number(const Scanner *scanner, crsn_call *call, bool valid, uint32_t flags) {
    // A stop may have cut the number short; it then stays whole for the next run.
    valid &= scanner->length < LONGEST_NUMBER && !call->host->stopping(call->host);
    const crsn_object *source = scanner->object;
    if (source->type == &socket_type &&
        socket_drops(source->data, 0,
                     source->reader->next + scanner->length < source->reader->end)) {
        call->out[0].u = 0;
        call->flags = CRSN_EOF | CRSN_Z;
        return;
    }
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
        valid = !ckd_mul(&value, value, 10) && !ckd_add(&value, value, scanner.text[at] - '0');
    call->out[0].u = negative ? -value : value;
    end_number(&scanner, call, valid && (!negative || value <= UINT64_C(1) << 63),
               crsn_sign(call->out[0].u));
}

// Unlike "inf", it must be the whole word: programs skip what is no number, and a name may start
// so.
static bool accept_nan(Scanner *scanner) {
    size_t start = scanner->length;
    if (!accept_word(scanner, "nan")) return false;
    int next = peek(scanner, scanner->length);
    if (next < OTHER && ((next | 32) < 'a' || (next | 32) > 'z')) return true;
    scanner->length = start;
    return false;
}

static bool accept_float(Scanner *scanner) {
    if (accept_nan(scanner)) return true;
    if (accept_word(scanner, "inf")) {
        accept_word(scanner, "inity");
        return true;
    }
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

const crsn_instruction scan_instructions[] = {
    {"rdint", "Wr.int @Obj", run_rdint, 0,
     "Skip white space and read a decimal integer from a stream, buffer or other object. Sets eof "
     "if nothing is left. If what follows is not a 64-bit number, it is left unread and the "
     "instruction is refused."},
    {"rdfloat", "Wr.float @Obj", run_rdfloat, 0,
     "Likewise for a float, which needs no point here. inf and nan are read too."},
    {0},
};
