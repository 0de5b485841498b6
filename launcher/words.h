// What kind of name belongs at a place in a line, for completion and help. It goes by the line
// alone, as the rest may not parse while someone types.
#pragma once

#include <crsn/crsn.h>

typedef struct Word {
    const char *start, *end; // without a sign such as @ before it, or a suffix after it
    unsigned kinds;          // a bit for each crsn_name_kind; none in a comment or a string
    bool is_head;            // of a list
} Word;

// If a string, a character or a comment starts there, its last byte; otherwise `at` itself. One
// that is not closed ends with the text.
const char *skip_literal(const char *at);
static inline bool ends_word(char c) { return !c || __builtin_strchr(" \t\n();\"", c); }

// The line ends at a newline or a NUL.
bool is_in_code(const char *line, const char *cursor);
Word word_at(const char *line, const char *cursor);

static inline bool word_may_be(Word word, crsn_name_kind kind) { return word.kinds >> kind & 1; }
// What completes the name at that place: a branch's question mark, or nothing.
static inline const char *word_ending(Word word, crsn_name_kind kind) {
    return word.is_head && kind == CRSN_NAME_CONDITION ? "?" : "";
}
