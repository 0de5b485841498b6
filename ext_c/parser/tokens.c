// The tokens of C, and errors at them.
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/results.h"
#include "parser.h"

static bool starts_with(const char *at, const char *end, const char *text) {
    return (size_t)(end - at) >= strlen(text) && memcmp(at, text, strlen(text)) == 0;
}

static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static bool is_in_word(char c) {
    return c == '_' || is_digit(c) || ((c | 32) >= 'a' && (c | 32) <= 'z');
}

// A comment that is never closed stays, for the parser to stumble over. Pages on the web have
// no-break spaces.
static const char *skip_space(const char *at, const char *end) {
    for (const char *close; at < end;) {
        if (*at == ' ' || (*at >= '\t' && *at <= '\r'))
            at++;
        else if (starts_with(at, end, "\xc2\xa0") || starts_with(at, end, "\\\n"))
            at += 2;
        else if (starts_with(at, end, "//"))
            at = memchr(at, '\n', (size_t)(end - at)) ?: end;
        else if (starts_with(at, end, "/*") &&
                 (close = memmem(at + 2, (size_t)(end - at) - 2, "*/", 2)))
            at = close + 2;
        else
            break;
    }
    return at;
}

static const char *end_of_directive(const char *at, const char *end) {
    for (const char *close; at < end && *at != '\n';) {
        if (starts_with(at, end, "/*") && (close = memmem(at + 2, (size_t)(end - at) - 2, "*/", 2)))
            at = close + 2;
        else
            at += starts_with(at, end, "\\\n") ? 2 : 1;
    }
    return at;
}

static const char *end_of_quoted(const char *at, const char *end) {
    char quote = *at++;
    while (at < end && *at != quote && *at != '\n') at += *at == '\\' && at + 1 < end ? 2 : 1;
    return at + (at < end && *at == quote);
}

static const char *end_of_sign(const char *at, const char *end) {
    static const char signs[][4] = {"...", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "/*"};
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++)
        if (starts_with(at, end, signs[i])) return at + strlen(signs[i]);
    do at++;
    while (at < end && (*at & 0xc0) == 0x80);
    return at;
}

Token scan_token(const char *at, const char *end) {
    const char *start = at = skip_space(at, end);
    if (at == end) return (Token){TOKEN_END, end, 0};
    if (*at == '#') return (Token){TOKEN_DIRECTIVE, at, (size_t)(end_of_directive(at, end) - at)};
    if (*at == '"' || *at == '\'')
        return (Token){TOKEN_QUOTED, at, (size_t)(end_of_quoted(at, end) - at)};
    if (!is_in_word(*at)) return (Token){TOKEN_SIGN, at, (size_t)(end_of_sign(at, end) - at)};
    while (at < end && (is_in_word(*at) || (*at == '.' && is_digit(*start)))) at++;
    return (Token){is_digit(*start) ? TOKEN_NUMBER : TOKEN_WORD, start, (size_t)(at - start)};
}

void advance(Parser *p) {
    p->taken_end = p->token.text + p->token.size;
    while (!p->has_failed &&
           (p->token = scan_token(p->token.text + p->token.size, p->end)).kind == TOKEN_DIRECTIVE)
        obey_directive(p, p->token);
    if (token_is(p->token, "/*")) fail(p, p->token, "this comment is never closed");
}

void start_parser(Parser *p, const char *text, const char *end) {
    p->end = end;
    p->token = (Token){TOKEN_END, text, 0};
    advance(p);
}

Token peek(const Parser *p, int ahead) {
    Token token = p->token;
    for (; ahead && token.kind != TOKEN_END; ahead -= token.kind != TOKEN_DIRECTIVE)
        token = scan_token(token.text + token.size, p->end);
    return token;
}

bool token_is(Token token, const char *text) {
    return token.size == strlen(text) && memcmp(token.text, text, token.size) == 0;
}

bool token_is_among(Token token, const char *words) {
    for (size_t length; *words; words += length + (words[length] != 0))
        if ((length = strcspn(words, " ")) == token.size && memcmp(words, token.text, length) == 0)
            return true;
    return false;
}

bool take(Parser *p, const char *text) {
    if (!token_is(p->token, text)) return false;
    advance(p);
    return true;
}

void fail(Parser *p, Token at, const char *format, ...) {
    if (p->has_failed) return;
    p->has_failed = true;
    p->token = (Token){TOKEN_END, p->end, 0};
    if (p->is_quiet || !p->source) return;
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    const crsn_node *place =
        p->x->part(p->x, p->source, (size_t)(at.text - p->source->text), at.size);
    if (place) p->x->error(p->x, place, "%s", message);
}

void fail_expecting(Parser *p, const char *wanted) {
    if (p->token.kind == TOKEN_END)
        fail(p, p->token, "expected %s, but the C text ends here", wanted);
    else
        fail(p, p->token, "expected %s, not %s", wanted,
             excerpt_of_utf8(p->token.text, p->token.size).text);
}

void expect(Parser *p, const char *text) {
    char quoted[8];
    snprintf(quoted, sizeof quoted, "'%s'", text);
    if (!take(p, text)) fail_expecting(p, quoted);
}

void skip_group(Parser *p) {
    Token open = p->token;
    size_t depth = 0;
    do {
        if (p->token.kind == TOKEN_END)
            return fail(p, open, "this '%.*s' is never closed", SPELT(open));
        depth += token_is_among(p->token, "( [");
        depth -= token_is_among(p->token, ") ]");
        advance(p);
    } while (depth);
}

bool descend(Parser *p) {
    if (p->depth == MOST_DEPTH)
        fail(p, p->token, "this is nested deeper than the limit of %d", MOST_DEPTH);
    p->depth += !p->has_failed;
    return !p->has_failed;
}
