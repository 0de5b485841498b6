// The values of numbers, characters and strings.
#pragma once

#include "crsn/ext.h"

// How a value was written, which decides the warnings that it draws and how it is listed.
typedef enum Notation {
    NOTATION_BITS, // hex, binary, or computed: it may mean anything
    NOTATION_DECIMAL,
    NOTATION_NEGATIVE,
    NOTATION_FLOAT,
    NOTATION_CHARACTER,
    NOTATION_STRING,  // the handle of a literal's buffer
    NOTATION_ROUTINE, // &NAME; until the program is linked, an index of the assembler's
    NOTATION_RECORD,  // the number of a kind of record
    NOTATION_FIELD,   // an index into the program's fields
} Notation;

typedef struct Literal {
    uint64_t value;
    Notation notation;
} Literal;

bool looks_like_number(const char *word);

// Each of these returns NULL, or what is wrong.

// `scratch` holds as many bytes as the word.
const char *parse_number(const char *word, char *scratch, Literal *literal);
// Reads one character of a quoted literal, or its escape, and moves `*at` past it.
const char *parse_character(const char **at, const char *end, uint32_t *code);

extern const char not_utf8_message[];
