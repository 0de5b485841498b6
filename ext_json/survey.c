#include "survey.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/json_pairs.h"

static bool fail(Survey *s, const char *problem) {
    s->problem = s->at >= s->end ? "the text ends too soon" : problem;
    return false;
}

static void skip_space(Survey *s) {
    while (*s->at == ' ' || *s->at == '\n' || *s->at == '\r' || *s->at == '\t') s->at++;
}

static bool accept(Survey *s, const char *word) {
    size_t length = strlen(word);
    if (strncmp((const char *)s->at, word, length) != 0) return false;
    s->at += length;
    return true;
}

static bool accept_digits(Survey *s) {
    const uint8_t *start = s->at;
    while (*s->at >= '0' && *s->at <= '9') s->at++;
    return s->at > start;
}

static bool survey_number(Survey *s) {
    const char *start = (const char *)s->at;
    accept(s, "-");
    if (!accept(s, "0") && !accept_digits(s)) return fail(s, "expected a value");
    const uint8_t *whole = s->at;
    if (accept(s, ".") && !accept_digits(s)) return fail(s, "expected a digit");
    if ((accept(s, "e") || accept(s, "E")) &&
        ((void)(accept(s, "+") || accept(s, "-")), !accept_digits(s)))
        return fail(s, "expected a digit");
    if (s->at > whole) return true;
    errno = 0;
    bool is_odd =
        *start == '-' ? strtoll(start, NULL, 10) == 0 : ((void)!strtoull(start, NULL, 10), false);
    if (!is_odd && !errno) return true;
    s->cost += s->at - (const uint8_t *)start;
    return values_add(s->host, &s->odd_integers, &(uint64_t){(uint64_t)(s->at - s->start)}, 1);
}

static bool survey_escape(Survey *s, bool is_key) {
    enum { LENGTH = 6, HIGH = 0xd800 >> 10, LOW = 0xdc00 >> 10 };
    if (s->at[1] && strchr("\"\\/bfnrt", s->at[1])) {
        s->at += 2;
        return true;
    }
    long unit = json_unit_at((const char *)s->at);
    if (unit < 0) return fail(s, "this is no escape");
    if (unit == 0 && is_key) return fail(s, "a key with a NUL cannot be kept");
    bool is_pair = json_pair_at((const char *)s->at, (uint8_t[4]){0});
    if (!is_pair && (unit >> 10 == HIGH || unit >> 10 == LOW))
        return fail(s, "half of a surrogate pair is no character");
    s->at += is_pair ? 2 * LENGTH : LENGTH;
    return true;
}

static bool survey_string(Survey *s, bool is_key) {
    const uint8_t *start = s->at++;
    while (*s->at != '"') {
        uint32_t code;
        size_t length = crsn_utf8_decode(s->at, (size_t)(s->end - s->at), &code);
        if (code == CRSN_NOT_UTF8) return fail(s, "these bytes are not UTF-8");
        if (code < ' ') return fail(s, "a string cannot hold a control character or a line end");
        if (code != '\\')
            s->at += length;
        else if (!survey_escape(s, is_key))
            return false;
    }
    s->cost += cost_of(JSON_TEXT, (size_t)(s->at++ - start));
    return true;
}

static bool survey_value(Survey *s, uint32_t depth);

static bool survey_key(Survey *s) {
    skip_space(s);
    if (*s->at != '"') return fail(s, "expected a key in double quotes");
    return survey_string(s, true) && (skip_space(s), accept(s, ":") || fail(s, "expected ':'"));
}

static bool survey_container(Survey *s, uint32_t depth) {
    bool is_object = *s->at == '{';
    if (depth == MOST_DEPTH) return fail(s, "values are nested deeper than the limit of 1000");
    s->cost += cost_of(is_object ? JSON_OBJECT : JSON_ARRAY, 0);
    s->at++;
    skip_space(s);
    if (accept(s, is_object ? "}" : "]")) return true;
    do {
        if ((is_object && !survey_key(s)) || !survey_value(s, depth + 1)) return false;
        skip_space(s);
    } while (accept(s, ","));
    return accept(s, is_object ? "}" : "]") ||
           fail(s, is_object ? "expected ',' or '}'" : "expected ',' or ']'");
}

static bool survey_value(Survey *s, uint32_t depth) {
    skip_space(s);
    if (*s->at == '{' || *s->at == '[') return survey_container(s, depth);
    if (*s->at == '"') return survey_string(s, false);
    s->cost += cost_of(JSON_INT, 0);
    return accept(s, "null") || accept(s, "true") || accept(s, "false") || survey_number(s);
}

bool survey_text(Survey *s) {
    return survey_value(s, 0) &&
           (skip_space(s), s->at == s->end || fail(s, "something follows the value"));
}
