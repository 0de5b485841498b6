// Finds where each token starts and ends, without looking at what it means.
#pragma once

#include <string.h>

#include "source/source.h"

typedef enum TokenKind {
    TOKEN_END,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_WORD,
    TOKEN_STRING,    // with its quotes, and its # if it has no escapes
    TOKEN_CHARACTER, // likewise
    TOKEN_UNCLOSED_STRING,
} TokenKind;

typedef struct Token {
    TokenKind kind;
    const char *start, *end;
} Token;

typedef struct Lexer {
    const char *at, *end; // *end is NUL
    const char *text;
    Position base;
} Lexer;

Lexer lexer_for(const Source *source);
Token lexer_next(Lexer *lexer);

// Whether the token is the @ of @(=OP ...).
static inline bool opens_computed_object(Token token) {
    return token.kind == TOKEN_WORD && token.start[0] == '@' && token.start[1] == '(' &&
           token.start[2 + strspn(token.start + 2, " \t\n")] == '=';
}
// Whether fields or indices follow that form's closing parenthesis, which ends at `end`.
static inline bool has_steps_at(const char *end) { return *end == '.' || *end == '['; }

static inline Span token_span(const Lexer *lexer, Token token) {
    return (Span){lexer->base + (uint32_t)(token.start - lexer->text),
                  (uint32_t)(token.end - token.start)};
}
