#include "reader/lexer.h"

#include <string.h>

static const char *line_end(const char *at, const char *end) {
    const char *newline = memchr(at, '\n', (size_t)(end - at));
    return newline ? newline : end;
}

Lexer lexer_for(const Source *source) {
    Lexer lexer = {.at = source->text,
                   .end = source->text + source->length,
                   .text = source->text,
                   .base = source->base};
    if (strncmp(lexer.at, "#!", 2) == 0) lexer.at = line_end(lexer.at, lexer.end);
    return lexer;
}

// The length of the space at `at`, or 0. The longer ones are no-break spaces.
static size_t space_length(const char *at) {
    if (*at == ' ' || (*at >= '\t' && *at <= '\r')) return 1;
    if (at[0] == '\xc2' && at[1] == '\xa0') return 2;
    if (at[0] == '\xe2' && at[1] == '\x80' && (at[2] == '\xaf' || at[2] == '\x87')) return 3;
    return 0;
}

static bool ends_word(const char *at) {
    // Most characters are ASCII and come after ')'. Of those, only ';' ends a word.
    if ((uint8_t)*at > ')' && (uint8_t)*at < 0x80) return *at == ';';
    return *at == '(' || *at == ')' || *at == '"' || space_length(at);
}

static const char *word_end(const char *at, const char *end) {
    while (at < end && !ends_word(at)) at++;
    return at;
}

// Returns the position after the closing quote, or NULL.
static const char *quoted_end(const char *open, const char *end) {
    for (const char *at = open + 1; at < end; at++) {
        if (*at == *open) return at + 1;
        if (*at == '\\') at++;
    }
    return NULL;
}

// A character that is not closed is left as a word, so that it swallows no parenthesis.
static const char *character_end(const char *open, const char *end) {
    if (end - open < 3 || open[1] == '\n') return NULL;
    if (open[1] != '\\' && open[2] == '\'') return open + 3;
    return quoted_end(open, word_end(open + 3, end));
}

// An index may be a character that would end a word, as in @counts[' '].
static const char *indexed_word_end(const char *start, const char *end) {
    const char *at = word_end(start, end);
    while (end - at >= 3 && at - start >= 3 && at[-2] == '[' && at[-1] == '\'' && *at != '\n' &&
           at[1] == '\'' && at[2] == ']')
        at = word_end(at + 3, end);
    return at;
}

Token lexer_next(Lexer *lexer) {
    const char *at = lexer->at, *end = lexer->end;
    for (size_t space; (space = space_length(at)) || *at == ';';)
        at = space ? at + space : line_end(at, end);

    Token token = {TOKEN_END, at, at};
    if (at == end) return token;
    if (*at == '(' || *at == ')') {
        token = (Token){*at == '(' ? TOKEN_OPEN : TOKEN_CLOSE, at, at + 1};
    } else if (*at == '"') {
        const char *close = quoted_end(at, end);
        token = (Token){close ? TOKEN_STRING : TOKEN_UNCLOSED_STRING, at, close ? close : end};
    } else if (*at == '#' && at[1] == '"') {
        const char *quote = memchr(at + 2, '"', (size_t)(end - at - 2));
        token = (Token){quote ? TOKEN_STRING : TOKEN_UNCLOSED_STRING, at, quote ? quote + 1 : end};
    } else if (*at == '@') {
        token = (Token){TOKEN_WORD, at, indexed_word_end(at, end)};
    } else {
        const char *close = *at == '\'' ? character_end(at, end) : NULL;
        token =
            (Token){close ? TOKEN_CHARACTER : TOKEN_WORD, at, close ? close : word_end(at, end)};
        // A bit offset, as in 'a':4, belongs to the same word.
        if (close && *close == ':') token = (Token){TOKEN_WORD, at, word_end(close, end)};
    }
    lexer->at = token.end;
    return token;
}
