// The extension's tables.
#include "values.h"

#define EACH_USAGE "Wr'key Wr'value @json INSTRUCTION..."

static void expand_each(crsn_expansion *x, const crsn_node *form) {
    expand_loop(x, form, 3, EACH_USAGE,
                "(json-members $member $3 " OR_FAULT ") (mkbf $text)"
                "(loop (json-next $1 @$member @$text (eof? (break))) (ld $2 $member) $4...) (del "
                "@$text) (del @$member)");
}

#define LINES_USAGE "Wr'value @Obj'stream INSTRUCTION..."

// A line is blank if it holds nothing but spaces and tabs. Each value is deleted by the collector
// or by a scope, like any object, so the body may keep it.
static void expand_lines(crsn_expansion *x, const crsn_node *form) {
    expand_loop(
        x, form, 2, LINES_USAGE,
        "(mkbf $text) (ld $number 0)"
        "(loop (rdline @$text $2! (eof? (break))) (add $number 1) (ld $character ' ')"
        "    (each $character @$text (switch $character ((' ' '\\t' '\\r')) (else (break))))"
        "    (switch $character ((' ' '\\t' '\\r') (continue)))"
        "    (json-parse $1 @$text $number " OR_FAULT ") $3...)"
        "(del @$text)");
}

static const crsn_syntax syntax[] = {
    {"json-each-line", LINES_USAGE, expand_lines,
     "For the value on each line of JSON Lines, as a new object. Blank lines are passed over. A "
     "bad line is a fault that gives its number."},
    {"json-each", EACH_USAGE, expand_each,
     "For each member that an array or object has at the start; the key is an index or a text."},
    {0},
};

static const crsn_instruction instructions[] = {CRSN_TABLE(parse_instructions),
                                                CRSN_TABLE(read_instructions),
                                                CRSN_TABLE(build_instructions),
                                                {0}};

static const crsn_constant constants[] = {
    {"JSON_NULL", {JSON_NULL}},   {"JSON_FALSE", {JSON_FALSE}},   {"JSON_TRUE", {JSON_TRUE}},
    {"JSON_INT", {JSON_INT}},     {"JSON_FLOAT", {JSON_FLOAT}},   {"JSON_TEXT", {JSON_TEXT}},
    {"JSON_ARRAY", {JSON_ARRAY}}, {"JSON_OBJECT", {JSON_OBJECT}}, {0},
};

static void init(crsn_host *host) {
    State *state = host->state;
    if (!(state->plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0)))
        host->fault(host, "out of memory");
}

static void finish(crsn_host *host) {
    State *state = host->state;
    host->release(host, state->bytes.at);
    host->release(host, state->key.at);
    if (state->plain_locale) freelocale(state->plain_locale);
}

static const crsn_type *const types[] = {&value_type, NULL};

static const crsn_refusal refusals[] = {
    {"json-parse json-get json-int json-float json-text", NULL, true},
    {0},
};

CRSN_EXTENSION("json", "Reading, building and writing JSON.", instructions, constants, types,
               syntax, .state_size = sizeof(State), .init = init, .close = finish,
               .is_standard = true, .reports_handles = true, .refusals = refusals);
