// A whole text as a number, or not at all.
#include <math.h>
#include <stdckdint.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

typedef struct Spelling {
    const uint8_t *at, *end;
    uint64_t digits;
    bool has_overflowed;
} Spelling;

static bool accept(Spelling *s, uint8_t one, uint8_t other) {
    return s->at < s->end && (*s->at == one || *s->at == other) && s->at++;
}

// Returns how many there were.
static size_t accept_digits(Spelling *s) {
    const uint8_t *start = s->at;
    for (; s->at < s->end && *s->at - (unsigned)'0' < 10; s->at++)
        s->has_overflowed |=
            ckd_mul(&s->digits, s->digits, 10) || ckd_add(&s->digits, s->digits, *s->at - '0');
    return (size_t)(s->at - start);
}

static const char *give_slowly(crsn_call *call, const uint8_t *bytes, size_t count) {
    char *copy = call->host->allocate(call->host, count + 1, 1);
    if (!copy) return NULL;
    call->out[0].f =
        strtod_l(memcpy(copy, bytes, count), NULL, ((State *)call->state)->plain_locale);
    call->host->release(call->host, copy);
    call->flags = crsn_class(call->out[0].f);
    return isinf(call->out[0].f) ? "is too large for a float" : NULL;
}

static const char *give_float(crsn_call *call, Spelling s, const uint8_t *start, size_t length) {
    static const double powers[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    size_t places = accept(&s, '.', '.') ? accept_digits(&s) : 0;
    bool has_exponent = accept(&s, 'e', 'E');
    if (has_exponent) accept(&s, '+', '-');
    if (!(length + places) || (has_exponent && !accept_digits(&s)) || s.at < s.end)
        return "is not a number";
    if (has_exponent || length + places >= sizeof powers / sizeof *powers)
        return give_slowly(call, start, (size_t)(s.end - start));
    // Both are exact, so their quotient is rounded as it should be.
    double size = (double)s.digits / powers[places];
    call->flags = crsn_class(call->out[0].f = *start == '-' ? -size : size);
    return NULL;
}

const char *give_number(crsn_call *call, const uint8_t *bytes, size_t count, bool is_float) {
    Spelling s = {.at = bytes, .end = bytes + count};
    while (accept(&s, ' ', '\t')) continue;
    while (s.at < s.end && (s.end[-1] == ' ' || s.end[-1] == '\t')) s.end--;
    const uint8_t *start = s.at;
    bool is_negative = accept(&s, '+', '-') && *start == '-';
    size_t length = accept_digits(&s);
    if (is_float) return give_float(call, s, start, length);
    if (!length || s.at < s.end) return "is not a whole number";
    if (s.has_overflowed || s.digits > (uint64_t)INT64_MAX + is_negative)
        return "does not fit in 64 bits";
    give_integer(call, is_negative ? -s.digits : s.digits);
    return NULL;
}

static void run_number(crsn_call *call) {
    crsn_list text = trimmed(call->in[0].list);
    Bytes *bytes = empty_bytes(call);
    if (!bytes_add_text(call->host, bytes, text.items, text.count)) return;
    const char *problem = give_number(call, bytes->at, bytes->count, call->data);
    if (problem) REFUSE(call, "%s %s", excerpt_of(text.items, text.count).text, problem);
}

const crsn_instruction number_instructions[] = {
    {"text-int", "Wr.int Text", run_number, CRSN_KEEPS_OBJECTS,
     "Read the whole text as a signed decimal integer. White space round it is allowed; anything "
     "else is refused."},
    {"text-float", "Wr.float Text", run_number, CRSN_KEEPS_OBJECTS,
     "Read the whole text as a finite float. The point and the exponent are optional, and a comma "
     "is refused.",
     NULL, ""},
    {0},
};
