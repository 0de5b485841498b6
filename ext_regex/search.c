#include "search.h"

#include "common/results.h"

enum { FIRST_WINDOW = 64, GROWTH = 8 };

static bool contains(const crsn_list *pattern, const char *start, const char *then_one_of) {
    for (uint64_t at = 0; at < pattern->count; at++) {
        uint64_t end = at;
        for (; start[end - at] && end < pattern->count; end++)
            if (pattern->items[end] != (uint8_t)start[end - at]) break;
        for (const char *next = then_one_of; !start[end - at] && end < pattern->count && *next;
             next++)
            if (pattern->items[end] == (uint8_t)*next) return true;
    }
    return false;
}

// PCRE2 gives the longest lookbehind, but they can be nested; and without end, by recursion.
void regex_measure(Regex *regex, const crsn_list *pattern) {
    uint32_t longest = 0, options = 0;
    pcre2_pattern_info(regex->code, PCRE2_INFO_MAXLOOKBEHIND, &longest);
    pcre2_pattern_info(regex->code, PCRE2_INFO_ALLOPTIONS, &options);
    bool looks_behind = contains(pattern, "(?<", "=!*") || contains(pattern, "(", "*");
    bool may_recurse = contains(pattern, "(?", "R0123456789+&") || contains(pattern, "(?P", ">") ||
                       contains(pattern, "(?-", "123456789") || contains(pattern, "\\g", "<'");
    const size_t line_end = 2;
    regex->reach = !looks_behind ? 1 + line_end
                   : may_recurse ? SIZE_MAX
                                 : (longest + 1) * pattern->count + line_end;
    regex->is_anchored = options & PCRE2_ANCHORED;
}

void refuse_for(crsn_call *call, int error, const char *what) {
    PCRE2_UCHAR units[128] = {0};
    char message[sizeof units / sizeof *units];
    pcre2_get_error_message(error, units, sizeof message);
    for (size_t i = 0; i < sizeof message; i++) message[i] = (char)units[i];
    REFUSE(call, "%s: %s", what, message);
}

static bool take_subject(crsn_call *call, Regex *regex, const crsn_list *text, size_t base,
                         size_t end) {
    regex->has_match = false;
    regex->base = base;
    regex->stand_ins.count = 0;
    return to_units(call, &regex->subject, &regex->stand_ins,
                    (crsn_list){text->items + base, end - base});
}

static int try_match(Regex *regex, size_t from, uint32_t options) {
    return pcre2_match(regex->code, units_of(&regex->subject), length_of(&regex->subject),
                       from - regex->base, options | PCRE2_NO_UTF_CHECK, regex->match,
                       regex->matching);
}

static bool conclude(crsn_call *call, Regex *regex, int result) {
    const PCRE2_SIZE *span = pcre2_get_ovector_pointer(regex->match);
    regex->has_match =
        result >= 0 && span[0] <= span[1] && span[0] >= pcre2_get_startchar(regex->match);
    if (result >= 0 && !regex->has_match) {
        REFUSE(call, "a \\K inside a lookaround has moved the start outside the match");
        return false;
    }
    call->flags = result >= 0 ? CRSN_EQ : CRSN_EMPTY;
    if (result < PCRE2_ERROR_NOMATCH) refuse_for(call, result, "the search was given up");
    return regex->has_match;
}

// A tokenizer searches one long text many times, so only about as much is converted as the search
// looks at. A partial match says that it has come to the end of that window.
bool search_once(crsn_call *call, Regex *regex, const crsn_list *text, size_t from) {
    regex->searches++;
    if (from > text->count) return conclude(call, regex, PCRE2_ERROR_NOMATCH);
    size_t base = from > regex->reach ? from - regex->reach : 0;
    for (size_t window = FIRST_WINDOW; window < (text->count - from) / GROWTH; window *= GROWTH) {
        if (!take_subject(call, regex, text, base, from + window)) return false;
        pcre2_jit_compile(regex->code, PCRE2_JIT_PARTIAL_HARD); // only the first time
        int result = try_match(regex, from, PCRE2_PARTIAL_HARD);
        if (result >= 0 || (result == PCRE2_ERROR_NOMATCH && regex->is_anchored))
            return conclude(call, regex, result);
        // On the whole text, PCRE2 has short cuts that may avoid a limit.
        if (result != PCRE2_ERROR_NOMATCH && result != PCRE2_ERROR_PARTIAL) break;
    }
    return take_subject(call, regex, text, base, text->count) &&
           conclude(call, regex, try_match(regex, from, 0));
}

bool search_first(crsn_call *call, Regex *regex, const crsn_list *text) {
    regex->searches++;
    return take_subject(call, regex, text, 0, text->count) &&
           conclude(call, regex, try_match(regex, 0, 0));
}

// After an empty match, the next must not be the same again.
bool search_next(crsn_call *call, Regex *regex) {
    const PCRE2_SIZE *span = pcre2_get_ovector_pointer(regex->match);
    return conclude(call, regex,
                    try_match(regex, span[1], span[0] == span[1] ? PCRE2_NOTEMPTY_ATSTART : 0));
}
