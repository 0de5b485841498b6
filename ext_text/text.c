// The extension's tables, and its loops.
#include "text.h"

#define LINES "Wr'line @Obj'stream INSTRUCTION..."
#define WORDS "Wr'word Text INSTRUCTION..."
#define JOINED "Wr'word Text Text'joiners INSTRUCTION..."
#define ROWS "@csv INSTRUCTION..."

static void expand_lines(crsn_expansion *x, const crsn_node *form) {
    expand_loop(
        x, form, 2, LINES,
        "(mkbf $text) (loop (ld $1 $text) (rdline @$text $2! (eof? (break))) $3...) (del @$text)");
}

static void expand_words(crsn_expansion *x, const crsn_node *form) {
    expand_loop(x, form, 2, WORDS,
                "(mkbf $text) (ld $index 0)"
                "(loop (ld $1 $text) (text-next-word @$text $index $2! (eof? (break))) $3...) (del "
                "@$text)");
}

static void expand_joined(crsn_expansion *x, const crsn_node *form) {
    expand_loop(x, form, 3, JOINED,
                "(mkbf $text) (ld $index 0)"
                "(loop (ld $1 $text) (text-next-word @$text $index $2! $3! (eof? (break))) $4...)"
                "(del @$text)");
}

static void expand_rows(crsn_expansion *x, const crsn_node *form) {
    expand_loop(x, form, 1, ROWS, "(loop (csv-next $1! (eof? (break)) " OR_FAULT ") $2...)");
}

static const crsn_syntax syntax[] = {
    {"text-each-line", LINES, expand_lines,
     "For each line, as rdline gives it; a turn starts with its flags."},
    {"text-each-word", WORDS, expand_words,
     "For each run of letters, with their accents and other marks."},
    {"text-each-joined", JOINED, expand_joined,
     "Likewise, but one of the joiners between two letters is part of the word, as with \"'-\"."},
    {"csv-each", ROWS, expand_rows, "For each row that is left. A malformed one is a fault."},
    {0},
};

static const crsn_instruction instructions[] = {
    CRSN_TABLE(piece_instructions),      CRSN_TABLE(character_instructions),
    CRSN_TABLE(word_instructions),       CRSN_TABLE(form_instructions),
    CRSN_TABLE(number_instructions),     CRSN_TABLE(csv_instructions),
    CRSN_TABLE(csv_output_instructions), {0}};

static const crsn_constant constants[] = {
    {"CHAR_LETTER", {CHAR_LETTER}, "A letter of any script."},
    {"CHAR_UPPER", {CHAR_UPPER}, "An upper-case letter."},
    {"CHAR_LOWER", {CHAR_LOWER}, "A lower-case letter."},
    {"CHAR_DIGIT", {CHAR_DIGIT}, "A decimal digit of any script."},
    {"CHAR_SPACE", {CHAR_SPACE}, "White space, line ends included."},
    {"CHAR_PUNCTUATION", {CHAR_PUNCTUATION}, "Punctuation."},
    {"CHAR_SYMBOL", {CHAR_SYMBOL}, "A symbol, such as + or $."},
    {"CHAR_MARK", {CHAR_MARK}, "An accent or other mark that combines."},
    {"TEXT_NFC", {TEXT_NFC}, "A form: accents are joined to their letters where they can be."},
    {"TEXT_NFD", {TEXT_NFD}, "A form: accents follow their letters."},
    {"TEXT_NFKC", {TEXT_NFKC}, "A form: as NFC, with ligatures and the like spelt plainly."},
    {"TEXT_NFKD", {TEXT_NFKD}, "A form: as NFD, with ligatures and the like spelt plainly."},
    {"TEXT_TIDY", {TEXT_TIDY}, "A form: NFC without soft hyphens, and with straight apostrophes."},
    {0},
};

static void init(crsn_host *host) {
    State *state = host->state;
    if (!(state->plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0)))
        host->fault(host, "out of memory");
}

static void finish(crsn_host *host) {
    State *state = host->state;
    host->release(host, state->scratch.at);
    host->release(host, state->bytes.at);
    if (state->plain_locale) freelocale(state->plain_locale);
}

static const crsn_type *const types[] = {&csv_type, NULL};

static const crsn_refusal refusals[] = {
    {"text-int text-float csv-next csv-header csv-get csv-int csv-float", NULL, true},
    {0},
};

CRSN_EXTENSION("text", "Searching, splitting, cases, numbers and CSV.", instructions, constants,
               types, syntax, .state_size = sizeof(State), .init = init, .close = finish,
               .is_standard = true, .reports_handles = true, .refusals = refusals);
