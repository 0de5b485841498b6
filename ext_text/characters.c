// Unicode's classes and cases, and trimming.
#include <utf8proc.h>

#include "text.h"

enum { LAST_CHARACTER = 0x10ffff, MOST_FOR_ONE = 4 };
enum { DOTTED_CAPITAL_I = 0x130, DOT_ABOVE = 0x307, CAPITAL_SIGMA = 0x3a3, FINAL_SIGMA = 0x3c2 };

static utf8proc_category_t category_of(uint64_t code) {
    return code <= LAST_CHARACTER ? utf8proc_category((utf8proc_int32_t)code)
                                  : UTF8PROC_CATEGORY_CN;
}

uint32_t classes_of(uint64_t code) {
    // These are the commonest characters, and asking utf8proc is several times slower.
    if (code - 'a' < 26) return CHAR_LETTER | CHAR_LOWER;
    if (code - 'A' < 26) return CHAR_LETTER | CHAR_UPPER;
    if (code - '0' < 10) return CHAR_DIGIT;
    if (code == ' ') return CHAR_SPACE;
    switch (category_of(code)) {
    case UTF8PROC_CATEGORY_LU: return CHAR_LETTER | CHAR_UPPER;
    case UTF8PROC_CATEGORY_LL: return CHAR_LETTER | CHAR_LOWER;
    case UTF8PROC_CATEGORY_LT ... UTF8PROC_CATEGORY_LO: return CHAR_LETTER;
    case UTF8PROC_CATEGORY_MN ... UTF8PROC_CATEGORY_ME: return CHAR_MARK;
    case UTF8PROC_CATEGORY_ND: return CHAR_DIGIT;
    case UTF8PROC_CATEGORY_PC ... UTF8PROC_CATEGORY_PO: return CHAR_PUNCTUATION;
    case UTF8PROC_CATEGORY_SM ... UTF8PROC_CATEGORY_SO: return CHAR_SYMBOL;
    case UTF8PROC_CATEGORY_ZS ... UTF8PROC_CATEGORY_ZP: return CHAR_SPACE;
    default: return (code >= '\t' && code <= '\r') || code == 0x85 ? CHAR_SPACE : 0;
    }
}

uint64_t folded(uint64_t code) {
    if (code < 0x80) return code - 'A' < 26 ? code | ' ' : code;
    return code > LAST_CHARACTER
               ? code
               : (uint64_t)utf8proc_tolower(utf8proc_toupper((utf8proc_int32_t)code));
}

static void run_is(crsn_call *call) {
    call->flags = classes_of(call->in[0].u) & call->in[1].u ? CRSN_EQ : 0;
}

crsn_list trimmed(const crsn_list *text) {
    crsn_list rest = *text;
    while (rest.count && is_space(rest.items[rest.count - 1])) rest.count--;
    while (rest.count && is_space(*rest.items)) {
        rest.items++;
        rest.count--;
    }
    return rest;
}

// With one operand, an instruction changes its buffer in place.
static const crsn_list *subject_of(const crsn_call *call) {
    return operand_count(call) ? operands_of(call)->list : &call->in[0].object->list;
}

static void run_trim(crsn_call *call) {
    crsn_list rest = trimmed(subject_of(call));
    give_text(call, rest.items, rest.count);
}

// Unicode calls these case-ignorable: marks, and what may stand inside a word.
static bool is_passed_over(uint64_t code) {
    utf8proc_category_t category = category_of(code);
    for (const uint16_t *each = u"'.:"
                                u"\u00b7\u0387\u055f\u05f4\u2018\u2019\u2024\u2027\ufe13\ufe52"
                                u"\ufe55\uff07\uff0e\uff1a";
         *each; each++)
        if (*each == code) return true;
    return category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_ME ||
           category == UTF8PROC_CATEGORY_CF || category == UTF8PROC_CATEGORY_LM ||
           category == UTF8PROC_CATEGORY_SK;
}

// Whether the nearest other character on that side has a case.
static bool has_cased_neighbour(const crsn_list *text, uint64_t at, int64_t step) {
    while ((at += (uint64_t)step) < text->count) {
        uint64_t code = text->items[at];
        utf8proc_category_t category = category_of(code);
        if (!is_passed_over(code))
            return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
    }
    return false;
}

// utf8proc maps one character to one. These two add the rules that do more, and return a count.
static size_t to_lower(const crsn_list *text, uint64_t at, uint64_t *out) {
    uint64_t code = text->items[at];
    if (code == DOTTED_CAPITAL_I) {
        out[0] = 'i';
        out[1] = DOT_ABOVE;
        return 2;
    }
    bool is_final = code == CAPITAL_SIGMA && has_cased_neighbour(text, at, -1) &&
                    !has_cased_neighbour(text, at, 1);
    *out = is_final ? FINAL_SIGMA : (uint64_t)utf8proc_tolower((utf8proc_int32_t)code);
    return 1;
}

// A letter that folds to several, as ß does, has their capitals for its own.
static size_t to_upper(const crsn_list *text, uint64_t at, uint64_t *out) {
    utf8proc_int32_t code = (utf8proc_int32_t)text->items[at], parts[MOST_FOR_ONE];
    utf8proc_ssize_t count =
        category_of(text->items[at]) == UTF8PROC_CATEGORY_LU
            ? 0
            : utf8proc_decompose_char(code, parts, MOST_FOR_ONE, UTF8PROC_CASEFOLD, NULL);
    if (count < 2 || count > MOST_FOR_ONE) {
        count = 1;
        *parts = code;
    }
    for (utf8proc_ssize_t i = 0; i < count; i++) out[i] = (uint64_t)utf8proc_toupper(parts[i]);
    return (size_t)count;
}

static void change_case(crsn_call *call, uint64_t first,
                        size_t (*convert)(const crsn_list *, uint64_t, uint64_t *)) {
    const crsn_list *text = subject_of(call);
    uint64_t all = 0, *items = text->items, count = text->count;
    for (uint64_t i = 0; i < count; i++) all |= items[i];
    if (all < 0x80 && !operand_count(call)) {
        for (uint64_t i = 0; i < count; i++) items[i] ^= (uint64_t)(items[i] - first < 26) << 5;
        return;
    }
    Values *result = empty_scratch(call);
    for (uint64_t i = 0; i < count; i++) {
        if (!values_reserve(call->host, result, MOST_FOR_ONE)) return;
        uint64_t *out = result->at + result->count;
        *out = items[i] ^ (uint64_t)(items[i] - first < 26) << 5;
        result->count += items[i] >= 0x80 && items[i] <= LAST_CHARACTER ? convert(text, i, out) : 1;
    }
    give_text(call, result->at, result->count);
}

static void run_lower(crsn_call *call) { change_case(call, 'A', to_lower); }
static void run_upper(crsn_call *call) { change_case(call, 'a', to_upper); }

#define IN_PLACE(name, run) {name, "@buffer", run, 0, "The same, in place.", NULL, ""}

const crsn_instruction character_instructions[] = {
    {"text-is", "Rd'character Rd'classes", run_is, CRSN_PURE | CRSN_SETS_ONLY(CRSN_EQ),
     "Set eq if the character is in any of those CHAR_ classes."},
    GIVES_TEXT("text-trim", "Text", run_trim, 0, "The text without the white space at its ends."),
    IN_PLACE("text-trim", run_trim),
    GIVES_TEXT("text-lower", "Text", run_lower, 0, "The text in lower case."),
    IN_PLACE("text-lower", run_lower),
    GIVES_TEXT("text-upper", "Text", run_upper, 0, "The text in upper case."),
    IN_PLACE("text-upper", run_upper),
    {0},
};
