#include "tokens.h"

#include <string.h>

static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static char upper(char c) { return (char)(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c); }

// How many bytes of white space start here; a no-break space counts.
static size_t gap_at(const char *at) {
    return *at && strchr(" \t\f\v,", *at) ? 1 : strncmp(at, "\xc2\xa0", 2) == 0 ? 2 : 0;
}

Token token_next(const char **at, const char *end) {
    while (*at < end && gap_at(*at)) *at += gap_at(*at);
    const char *start = *at;
    if (start == end || *start == ';') return (Token){start, 0};
    if (*start == '"' || *start == '\'') {
        for (++*at; *at < end && **at != *start; ++*at) *at += **at == '\\' && *at + 1 < end;
        *at += *at < end;
    } else {
        while (*at < end && !gap_at(*at) && **at != ';' && **at != '"' && *(*at)++ != ':') continue;
    }
    return (Token){start, (size_t)(*at - start)};
}

bool token_is(Token token, const char *word) {
    size_t same = 0;
    while (same < token.length && word[same] && upper(token.text[same]) == word[same]) same++;
    return same == token.length && !word[same];
}

bool token_is_name(Token token) {
    for (size_t i = 0; i < token.length; i++) {
        char c = upper(token.text[i]);
        if (!(c >= 'A' && c <= 'Z') && c != '_' && c != '.' && !(i && (is_digit(c) || c == '-')))
            return false;
    }
    return token.length;
}

int token_register(Token token) {
    for (int i = LNK; i < REGISTER_COUNT; i++)
        if (token_is(token, register_names[i])) return i;
    if (token.length < 2 || token.length > 3 || upper(*token.text) != 'R') return -1;
    int number = 0;
    for (size_t i = 1; i < token.length; i++) {
        if (!is_digit(token.text[i])) return -1;
        number = number * 10 + token.text[i] - '0';
    }
    return number < REGISTER_COUNT ? number : -1;
}

static bool parse_digits(const char *at, const char *end, int base, int64_t *number) {
    if (at >= end) return false;
    for (*number = 0; at < end; at++) {
        int digit = is_digit(*at) ? *at - '0' : upper(*at) >= 'A' ? upper(*at) - 'A' + 10 : base;
        if (digit >= base) return false;
        *number = *number > UINT32_MAX ? INT64_MAX : *number * base + digit;
    }
    return true;
}

const char *token_character(const char **at, const char *end, uint32_t *code) {
    static const char letters[] = "nrt0abfve\\'\"", meanings[] = "\n\r\t\0\a\b\f\v\x1b\\'\"";
    const char *text = *at;
    size_t length = crsn_utf8_decode((const uint8_t *)text, (size_t)(end - text), code);
    if (*code == CRSN_NOT_UTF8) return "these bytes are not UTF-8; save the file in that encoding";
    if (*code == '\\') {
        const char *letter = text + 1 < end && text[1] ? strchr(letters, text[1]) : NULL;
        int64_t number = letter ? meanings[letter - letters] : 0;
        length = letter ? 2 : text[1] == 'x' ? 4 : text[1] == 'u' ? 6 : 0;
        if (!letter &&
            (length > (size_t)(end - text) || !parse_digits(text + 2, text + length, 16, &number)))
            return "bad escape; a backslash itself is written \\\\";
        *code = (uint32_t)number;
    }
    *at += length;
    return NULL;
}

bool token_number(Token token, int64_t *number) {
    const char *at = token.text, *end = at + token.length;
    if (token.length > 2 && *at == '\'' && end[-1] == '\'') {
        uint32_t code;
        at++;
        bool valid = !token_character(&at, end - 1, &code) && at == end - 1;
        *number = code;
        return valid;
    }
    bool negative = *at == '-';
    at += negative;
    int base = end - at < 2 || *at != '0' ? 10
               : upper(at[1]) == 'X'      ? 16
               : upper(at[1]) == 'B'      ? 2
                                          : 10;
    if (!parse_digits(base == 10 ? at : at + 2, end, base, number)) return false;
    if (negative) *number = -*number;
    return true;
}
