// What the files of this extension share.
#pragma once

#include <locale.h>

#include "common/results.h"

typedef struct State {
    Values scratch;
    Bytes bytes;
    locale_t plain_locale; // numbers must not depend on the locale of a host program
} State;

enum {
    CHAR_LETTER = 1,
    CHAR_UPPER = 2,
    CHAR_LOWER = 4,
    CHAR_DIGIT = 8,
    CHAR_SPACE = 16,
    CHAR_PUNCTUATION = 32,
    CHAR_SYMBOL = 64,
    CHAR_MARK = 128,
};

// characters.c
uint32_t classes_of(uint64_t code);
static inline bool is_space(uint64_t code) {
    return code == ' ' || (code - '!' > '~' - '!' && classes_of(code) == CHAR_SPACE);
}
crsn_list trimmed(const crsn_list *text);
uint64_t folded(uint64_t code); // the same for a letter's cases

// forms.c
enum { TEXT_NFC, TEXT_NFD, TEXT_NFKC, TEXT_NFKD, TEXT_TIDY };

// western.c. The second converts that part of the text in place; false if it has faulted.
bool looks_western(const uint8_t *bytes, size_t count);
bool convert_from_western(crsn_host *host, Bytes *text, size_t start, size_t end);

// numbers.c. Gives the number that all of the bytes spell, or returns what they are instead.
const char *give_number(crsn_call *call, const uint8_t *bytes, size_t count, bool is_float);

// csv_output.c. It refuses the instruction if not.
bool is_csv_separator(crsn_call *call, uint64_t separator);

extern const crsn_type csv_type;
extern const crsn_instruction character_instructions[], piece_instructions[], number_instructions[],
    csv_instructions[], csv_output_instructions[], form_instructions[], word_instructions[];

static inline Values *empty_scratch(const crsn_call *call) {
    Values *scratch = &((State *)call->state)->scratch;
    scratch->count = 0;
    return scratch;
}

static inline Bytes *empty_bytes(const crsn_call *call) {
    Bytes *bytes = &((State *)call->state)->bytes;
    bytes->count = 0;
    return bytes;
}
