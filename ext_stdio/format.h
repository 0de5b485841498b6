// A format, taken apart at assembly.
#pragma once

#include "stream.h"

enum { MOST_FIELDS = 900, WIDEST = 1000, MOST_DIGITS = 340, SHORTEST = -1, NUMBER_ROOM = 720 };

// A run of plain text, or a field.
typedef struct Piece {
    char kind; // 0 for text; else d, u, x, X, b, c, f or s
    bool zeros, left;
    uint32_t width;
    int precision;
    uint32_t start, count; // of text, among the format's characters
} Piece;

typedef struct Format {
    uint32_t count;
    Piece pieces[];
} Format;

// Its inputs are the destination, the format, and a value for each field; its data is a Format.
void run_fmt(crsn_call *call);
// Spells a field of a numeric kind into NUMBER_ROOM bytes, and returns the length.
size_t spell_number(char *out, const Piece *field, crsn_value value, locale_t plain_locale);
size_t spell_unsigned(char *out, uint64_t value);
size_t spell_float(char *out, double value, int precision, locale_t plain_locale);
