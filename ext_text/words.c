// A word is a run of letters, with their marks and with the invisible characters between them.
#include <utf8proc.h>

#include "text.h"

enum { ZERO_WIDTH_SPACE = 0x200b, NON_JOINER = 0x200c, JOINER = 0x200d };

static inline bool is_letter(uint64_t code) {
    return code < 0x80 ? (code | 0x20) - 'a' < 26 : classes_of(code) & CHAR_LETTER;
}
static bool is_mark(uint64_t code) { return code >= 0x80 && classes_of(code) == CHAR_MARK; }

// As the soft hyphen is.
static bool is_invisible(uint64_t code) {
    return code >= 0x80 && code <= 0x10ffff && code != ZERO_WIDTH_SPACE &&
           utf8proc_category((utf8proc_int32_t)code) == UTF8PROC_CATEGORY_CF;
}

static bool is_among(uint64_t code, const crsn_list *set) {
    for (uint64_t i = 0; i < set->count; i++)
        if (set->items[i] == code) return true;
    return false;
}

// Where the word goes on, after what is no letter at `at`; or `at` if it ends there.
static uint64_t way_on(const crsn_list *text, uint64_t at, const crsn_list *joiners) {
    const uint64_t *items = text->items;
    uint64_t next = at;
    if (is_mark(items[at])) return at + 1;
    // Some scripts of India end a word so.
    if ((items[at] == JOINER || items[at] == NON_JOINER) && is_mark(items[at - 1])) return at + 1;
    while (next < text->count && is_invisible(items[next])) next++;
    if (next > at && next < text->count && is_mark(items[next])) return next;
    next += next < text->count && is_among(items[next], joiners);
    return next < text->count && is_letter(items[next]) ? next : at;
}

static void run_next_word(crsn_call *call) {
    const crsn_list *text = call->in[2].list,
                    *joiners = call->count > 3 ? call->in[3].list : &(crsn_list){0};
    const uint64_t *items = text->items;
    uint64_t start = call->in[1].u, count = text->count;
    while (start < count && !is_letter(items[start])) start++;
    uint64_t end = start;
    for (uint64_t next = start; next < count;) {
        for (end = next; end < count && is_letter(items[end]);) end++;
        if (end == count || (items[end] == ' ' && !is_among(' ', joiners))) break;
        if ((next = way_on(text, end, joiners)) == end) break;
        end = next;
    }
    call->out[0].u = end;
    if (start < end)
        set_text(call->host, call->in[0].object, items + start, end - start);
    else
        call->flags = CRSN_EOF;
}

const crsn_instruction word_instructions[] = {
    {"text-next-word", "@buffer RW'index Text [Text'joiners]", run_next_word, 0,
     "Get the next word from that index on, as text-each-word and text-each-joined do. Sets eof if "
     "there is none."},
    {0},
};
