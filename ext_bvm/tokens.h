// The words of a line of source.
#pragma once

#include "bvm.h"

typedef struct Token {
    const char *text;
    size_t length; // 0 at the end of the line
} Token;

// Moves `at` past the next word, label with its colon, or quoted literal.
Token token_next(const char **at, const char *end);
bool token_is(Token token, const char *word); // in either case
bool token_is_name(Token token);
int token_register(Token token); // or -1
// Decimal, 0x, 0b or a character in single quotes. One past 32 bits reads as INT64_MAX.
bool token_number(Token token, int64_t *number);
// The next character inside quotes. Returns NULL, or what is wrong at `at`.
const char *token_character(const char **at, const char *end, uint32_t *code);
