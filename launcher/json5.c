#include "json5.h"

#include <errno.h>
#include <json-c/json.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/json_pairs.h"

// No byte becomes more than \u0000 does, and a number's few more digits fit in the slack.
enum { MOST_GROWTH = 6, SLACK = 64, DEEPEST = JSON_TOKENER_DEFAULT_DEPTH };

typedef struct Rewriter {
    Json5 *out;
    const char *text, *at, *end;
    json_object *keys[DEEPEST + 1]; // those seen in each open object; NULL for an array
    int depth;
    bool expects_key;
    RepeatHandler *on_repeat;
    void *user;
} Rewriter;

CRSN_PRINTF(3, 4) static bool refuse(const Rewriter *r, const char *at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(r->out->problem, sizeof r->out->problem, format, arguments);
    va_end(arguments);
    r->out->problem_at = (size_t)(at - r->text);
    return false;
}

static void add(const Rewriter *r, const char *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        r->out->origins[r->out->length] = (uint32_t)(r->at - r->text);
        r->out->json[r->out->length++] = bytes[i];
    }
}

// Replaces the next `taken` bytes.
static void put(Rewriter *r, size_t taken, const char *replacement) {
    add(r, replacement, strlen(replacement));
    r->at += taken;
}

static void copy(Rewriter *r, size_t count) {
    for (; count > 0; count--, r->at++) add(r, r->at, 1);
}

// Returns its length, or 0 after an error.
static size_t next_character(const Rewriter *r, uint32_t *code) {
    size_t length = crsn_utf8_decode((const uint8_t *)r->at, (size_t)(r->end - r->at), code);
    if (*code != CRSN_NOT_UTF8) return length;
    return refuse(r, r->at, "this is not UTF-8; save the file with the encoding UTF-8");
}

static bool is_space(uint32_t code) {
    return code == ' ' || (code >= '\t' && code <= '\r') || code == 0xa0 || code == 0x1680 ||
           (code >= 0x2000 && code <= 0x200a) || code == 0x2028 || code == 0x2029 ||
           code == 0x202f || code == 0x205f || code == 0x3000 || code == 0xfeff;
}

static size_t hex_digits(const char *at) { return strspn(at, "0123456789abcdefABCDEF"); }

// Escapes that mean nothing are left for json-c to refuse: "C:\Users" is a mistake.
static void rewrite_escape(Rewriter *r) {
    const char *letter = r->at + 1;
    char character[5] = "";
    if (json_pair_at(r->at, (uint8_t *)character))
        put(r, JSON_PAIR_LENGTH, character);
    else if (*letter == 'x' && hex_digits(letter + 1) >= 2)
        put(r, 2, "\\u00");
    else if (*letter == '0' || *letter == 'v')
        put(r, 2, *letter == '0' ? "\\u0000" : "\\u000b");
    else if (*letter == '\'' || *letter == '\n')
        put(r, 2, *letter == '\n' ? "" : "'");
    else
        copy(r, *letter == '"' || *letter == '\\' ? 2 : 1);
}

static bool rewrite_string(Rewriter *r) {
    const char *open = r->at;
    put(r, 1, "\"");
    for (uint32_t code; *r->at != *open;) {
        if (r->at == r->end) return refuse(r, open, "this string is never closed");
        size_t length = next_character(r, &code);
        if (!length) return false;
        if (code == '\\')
            rewrite_escape(r);
        else if (code == '"')
            put(r, 1, "\\\"");
        else
            copy(r, length);
    }
    put(r, 1, "\"");
    return true;
}

static size_t word_length(const Rewriter *r) {
    const char *at = r->at;
    uint32_t code;
    for (size_t length;
         (length = crsn_utf8_decode((const uint8_t *)at, (size_t)(r->end - at), &code)) &&
         code != CRSN_NOT_UTF8 && !is_space(code) && !strchr("{}[]:,\"'/", *at);)
        at += length;
    return (size_t)(at - r->at);
}

// Checks the string that has been written from `start` on. A malformed one is left to json-c.
static bool check_string(const Rewriter *r, const char *source, size_t start, bool is_key) {
    r->out->json[r->out->length] = 0;
    json_object *string = json_tokener_parse(r->out->json + start), *keys = r->keys[r->depth];
    if (!string) return true;
    const char *text = json_object_get_string(string);
    bool is_good = true;
    if (strlen(text) != (size_t)json_object_get_string_len(string))
        is_good = refuse(r, source, "a %s cannot hold a NUL character", is_key ? "key" : "string");
    else if (is_key && json_object_object_get_ex(keys, text, NULL))
        r->on_repeat(r->user, (size_t)(source - r->text), text);
    else if (is_key && json_object_object_add(keys, text, NULL) != 0)
        is_good = refuse(r, source, "out of memory");
    json_object_put(string);
    return is_good;
}

// A string, or a key without quotes.
static bool rewrite_text(Rewriter *r) {
    const char *source = r->at;
    size_t start = r->out->length;
    bool is_key = r->expects_key;
    r->expects_key = false;
    if (*source == '"' || *source == '\'')
        return rewrite_string(r) && check_string(r, source, start, is_key);
    put(r, 0, "\"");
    copy(r, word_length(r));
    put(r, 0, "\"");
    return check_string(r, source, start, is_key);
}

static bool rewrite_integer(Rewriter *r, size_t length, int base) {
    bool is_negative = *r->at == '-';
    errno = 0;
    unsigned long long size = strtoull(r->at + is_negative, NULL, base);
    if (errno || (is_negative && size > 1ULL << 63))
        return refuse(r, r->at, "this number does not fit in 64 bits");
    char decimal[24];
    snprintf(decimal, sizeof decimal, "%s%llu", is_negative ? "-" : "", size);
    put(r, length, decimal);
    return true;
}

// A number; or a word such as true, which is left to json-c.
static bool rewrite_word(Rewriter *r) {
    r->at += *r->at == '+' && r->at[1] != '-';
    size_t length = word_length(r), sign = *r->at == '-';
    const char *digits = r->at + sign, *end = r->at + length;
    if (digits < end && digits + strspn(digits, "0123456789") == end)
        return rewrite_integer(r, length, 10);
    if (*digits == '0' && (digits[1] | 32) == 'x' && digits + 2 < end &&
        digits + 2 + hex_digits(digits + 2) == end)
        return rewrite_integer(r, length, 16);
    if ((*digits == '.' || (*digits >= '0' && *digits <= '9')) &&
        __builtin_isinf(strtod(r->at, NULL)))
        return refuse(r, r->at, "this number is too large for a float");
    copy(r, sign);
    if (*digits == '.' && strspn(digits + 1, "0123456789")) put(r, 0, "0");
    copy(r, length - sign);
    return true;
}

static bool rewrite_punctuation(Rewriter *r) {
    if (*r->at == '{' || *r->at == '[') {
        if (r->depth == DEEPEST) return refuse(r, r->at, "this is nested too deeply");
        r->keys[++r->depth] = *r->at == '{' ? json_object_new_object() : NULL;
        if (*r->at == '{' && !r->keys[r->depth]) return refuse(r, r->at, "out of memory");
    } else if ((*r->at == '}' || *r->at == ']') && r->depth) {
        json_object_put(r->keys[r->depth--]);
    }
    r->expects_key = (*r->at == '{' || *r->at == ',') && r->keys[r->depth];
    copy(r, 1);
    return true;
}

// Any bytes may stand in a comment.
static bool skip_comment(Rewriter *r) {
    if (r->at[1] == '/') {
        put(r, strcspn(r->at, "\n"), " ");
        return true;
    }
    if (r->at[1] != '*') return refuse(r, r->at, "a comment starts with // or /*");
    const char *close = strstr(r->at + 2, "*/");
    if (!close) return refuse(r, r->at, "this comment is never closed");
    put(r, (size_t)(close + 2 - r->at), " ");
    return true;
}

static bool rewrite_token(Rewriter *r) {
    uint32_t code;
    size_t length = next_character(r, &code);
    if (!length) return false;
    if (is_space(code)) {
        put(r, length, " ");
        return true;
    }
    if (code >= 0x2018 && code <= 0x201f)
        return refuse(r, r->at, "curly quotes are not quotes here; use straight ones");
    if (code == '/') return skip_comment(r);
    if (strchr("{}[]:,", *r->at)) return rewrite_punctuation(r);
    return r->expects_key || code == '"' || code == '\'' ? rewrite_text(r) : rewrite_word(r);
}

bool json5_rewrite(Json5 *result, const char *text, size_t length, RepeatHandler *on_repeat,
                   void *user) {
    size_t room = MOST_GROWTH * length + SLACK;
    *result = (Json5){malloc(room), malloc(room * sizeof(uint32_t))};
    Rewriter r = {.out = result,
                  .text = text,
                  .at = text,
                  .end = text + length,
                  .on_repeat = on_repeat,
                  .user = user};
    if (!result->json || !result->origins) return refuse(&r, text, "out of memory");
    bool is_good = true;
    while (is_good && r.at < r.end) is_good = rewrite_token(&r);
    while (r.depth) json_object_put(r.keys[r.depth--]);
    add(&r, "", 1);
    result->length--;
    return is_good;
}

void json5_free(Json5 *result) {
    free(result->json);
    free(result->origins);
}
