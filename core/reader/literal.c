#include "reader/literal.h"

#include <locale.h>
#include <stdckdint.h>
#include <stdlib.h>
#include <string.h>

const char not_utf8_message[] = "this is not UTF-8; save the file with the encoding UTF-8";
static const char malformed[] = "malformed number";

static unsigned digit_value(char c) {
    if (c >= '0' && c <= '9') return (unsigned)(c - '0');
    if ((c | 32) >= 'a' && (c | 32) <= 'f') return (unsigned)((c | 32) - 'a' + 10);
    return 16;
}

bool looks_like_number(const char *word) {
    if (*word == '-') word++;
    return *word == '#' || digit_value(word[*word == '.']) < 10;
}

static bool is_separator(const char *at, const char *start, unsigned base) {
    return *at == '_' && at > start && digit_value(at[-1]) < base && digit_value(at[1]) < base;
}

static const char *parse_integer(const char *digits, unsigned base, bool negative,
                                 Literal *literal) {
    uint64_t value = 0;
    bool overflow = false;
    if (!*digits) return malformed;
    for (const char *at = digits; *at; at++) {
        if (is_separator(at, digits, base)) continue;
        if (digit_value(*at) >= base) return malformed;
        overflow |= ckd_mul(&value, value, base);
        overflow |= ckd_add(&value, value, digit_value(*at));
    }
    if (overflow || (negative && value > UINT64_C(1) << 63))
        return "this number does not fit in 64 bits";
    Notation decimal = negative && value ? NOTATION_NEGATIVE : NOTATION_DECIMAL;
    *literal = (Literal){negative ? -value : value, base == 10 ? decimal : NOTATION_BITS};
    return NULL;
}

static const char *parse_float(const char *word, char *scratch, Literal *literal) {
    char *end = scratch;
    for (const char *at = word; *at; at++)
        if (!is_separator(at, word, 10)) *end++ = *at;
    *end = 0;
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain) return "out of memory";
    crsn_value value = {.f = strtod_l(scratch, &end, plain)};
    freelocale(plain);
    if (*end) return malformed;
    if (__builtin_isinf(value.f)) return "this number is too large for a float";
    *literal = (Literal){value.u, NOTATION_FLOAT};
    return NULL;
}

const char *parse_number(const char *word, char *scratch, Literal *literal) {
    bool negative = *word == '-';
    const char *at = word + negative;
    if (*at == '#') return parse_integer(at + 1, 16, negative, literal);
    if (*at == '0' && (at[1] | 32) == 'x') return parse_integer(at + 2, 16, negative, literal);
    if (*at == '0' && (at[1] | 32) == 'b') return parse_integer(at + 2, 2, negative, literal);
    if (strpbrk(at, ".eE")) return parse_float(word, scratch, literal);
    return parse_integer(at, 10, negative, literal);
}

static int read_hex(const char **at, const char *end, int most, uint32_t *value) {
    int count = 0;
    for (*value = 0; count < most && *at < end && digit_value(**at) < 16; count++)
        *value = *value * 16 + digit_value(*(*at)++);
    return count;
}

static bool accept(const char **at, const char *end, char wanted) {
    if (*at == end || **at != wanted) return false;
    ++*at;
    return true;
}

static const char *parse_escape(const char **at, const char *end, uint32_t *code) {
    static const char letters[] = "nrt0abfve\\'\"", values[] = "\n\r\t\0\a\b\f\v\033\\'\"";
    if (accept(at, end, 'x'))
        return read_hex(at, end, 2, code) == 2 ? NULL : "the escape \\x needs two hex digits";
    if (accept(at, end, 'u')) {
        uint8_t unused[4];
        if (!accept(at, end, '{') || !read_hex(at, end, 8, code) || !accept(at, end, '}'))
            return "the escape \\u needs hex digits in braces, as in \\u{20ac}";
        return crsn_utf8_encode(*code, unused) ? NULL : "this escape is not a Unicode character";
    }
    for (size_t i = 0; letters[i]; i++) {
        *code = (uint8_t)values[i];
        if (accept(at, end, letters[i])) return NULL;
    }
    if (*at < end && (uint8_t)**at < 0x80) ++*at;
    return "unknown escape; a backslash itself is written \\\\";
}

const char *parse_character(const char **at, const char *end, uint32_t *code) {
    if (accept(at, end, '\\')) return parse_escape(at, end, code);
    size_t length = crsn_utf8_decode((const uint8_t *)*at, (size_t)(end - *at), code);
    *at = length ? *at + length : end;
    return *code == CRSN_NOT_UTF8 ? not_utf8_message : NULL;
}
