// Unicode's normal forms, and the width of a text on a terminal.
#include <utf8proc.h>

#include "text.h"

enum { SOFT_HYPHEN = 0xad, APOSTROPHE = 0x2019, WORD_JOINER = 0x2060, AS_EMOJI = 0xfe0f };

static bool is_character(uint64_t code) { return crsn_utf8_encode(code, (uint8_t[4]){0}); }

// Normalises characters from `at` on, up to a value that is none. False after a fault.
static bool normalise_run(crsn_call *call, const crsn_list *text, uint64_t *at, uint64_t form,
                          Values *result) {
    crsn_host *host = call->host;
    utf8proc_option_t options =
        UTF8PROC_STABLE |
        (form == TEXT_NFD || form == TEXT_NFKD ? UTF8PROC_DECOMPOSE : UTF8PROC_COMPOSE) |
        (form == TEXT_NFKC || form == TEXT_NFKD ? UTF8PROC_COMPAT : 0);
    Bytes *bytes = empty_bytes(call);
    for (uint64_t code; *at < text->count && is_character(code = text->items[*at]); ++*at) {
        if (form == TEXT_TIDY && (code == SOFT_HYPHEN || code == WORD_JOINER)) continue;
        if (!bytes_reserve(host, bytes, 4)) return false;
        bytes->count += crsn_utf8_encode(form == TEXT_TIDY && code == APOSTROPHE ? '\'' : code,
                                         bytes->at + bytes->count);
    }
    if (!bytes->count) return true;
    utf8proc_ssize_t size = (utf8proc_ssize_t)bytes->count,
                     count = utf8proc_decompose(bytes->at, size, NULL, 0, options);
    utf8proc_int32_t *codes = host->allocate(host, (size_t)count + 1, sizeof *codes);
    if (!codes) return false;
    utf8proc_decompose(bytes->at, size, codes, count, options);
    count = utf8proc_normalize_utf32(codes, count, options);
    bool has_room = values_reserve(host, result, (size_t)count);
    for (utf8proc_ssize_t i = 0; has_room && i < count; i++)
        result->at[result->count++] = (uint64_t)codes[i];
    host->release(host, codes);
    return has_room;
}

static void run_normalize(crsn_call *call) {
    const crsn_list *text = operands_of(call)->list;
    uint64_t form = operands_of(call)[1].u, all = 0;
    if (form > TEXT_TIDY)
        return call->host->fault(call->host, "a form must be one of the TEXT_ constants");
    for (uint64_t i = 0; i < text->count; i++) all |= text->items[i];
    if (all < 0x80) return give_text(call, text->items, text->count);
    Values *result = empty_scratch(call);
    for (uint64_t at = 0; at < text->count; at++)
        if (!normalise_run(call, text, &at, form, result) ||
            (at < text->count && !values_add(call->host, result, &text->items[at], 1)))
            return;
    give_text(call, result->at, result->count);
}

static uint64_t width_of_character(uint64_t code) {
    if (!is_character(code)) return 1;
    const utf8proc_property_t *is = utf8proc_get_property((utf8proc_int32_t)code);
    bool is_part_of_syllable =
        is->boundclass == UTF8PROC_BOUNDCLASS_V || is->boundclass == UTF8PROC_BOUNDCLASS_T;
    return is_part_of_syllable ? 0 : is->category == UTF8PROC_CATEGORY_MC ? 1 : is->charwidth;
}

// An emoji may be made of many characters, and still takes two columns.
static uint64_t width_of(const crsn_list *text) {
    uint64_t total = 0, cluster = 0;
    utf8proc_int32_t state = 0;
    bool is_emoji = false;
    for (uint64_t i = 0; i < text->count; i++) {
        uint64_t code = text->items[i];
        if (!i || !is_character(code) || !is_character(text->items[i - 1]) ||
            utf8proc_grapheme_break_stateful((utf8proc_int32_t)text->items[i - 1],
                                             (utf8proc_int32_t)code, &state)) {
            total += cluster;
            cluster = 0;
            is_emoji = false;
        }
        is_emoji |= cluster && (code == AS_EMOJI || (cluster == 2 && code >= 0x200d));
        cluster = is_emoji ? 2 : cluster + width_of_character(code);
    }
    return total + cluster;
}

static void run_width(crsn_call *call) { give_integer(call, width_of(call->in[0].list)); }

static void run_pad(crsn_call *call) {
    const crsn_list *text = operands_of(call)->list;
    bool is_left = operands_of(call)[1].i < 0;
    uint64_t wanted = is_left ? -operands_of(call)[1].u : operands_of(call)[1].u,
             width = width_of(text);
    uint64_t spaces = wanted > width ? wanted - width : 0;
    Values *result = empty_scratch(call);
    if (!values_reserve(call->host, result, text->count + spaces)) return;
    for (uint64_t i = 0; i < text->count + spaces; i++) {
        uint64_t at = is_left ? i - spaces : i;
        result->at[i] = at < text->count ? text->items[at] : ' ';
    }
    give_text(call, result->at, text->count + spaces);
}

const crsn_instruction form_instructions[] = {
    GIVES_TEXT("text-normalize", "Text Rd'form", run_normalize, 0,
               "The text in that TEXT_ form, so that texts which look the same are the same."),
    {"text-width", "Wr.int Text", run_width, CRSN_KEEPS_OBJECTS | CRSN_NO_SHORT_FORM,
     "How many columns it takes on a terminal: two for a wide character, and none for an accent."},
    GIVES_TEXT(
        "text-pad", "Text Rd.int'columns", run_pad, 0,
        "The text with spaces after it, up to that width; or before it, if that is negative."),
    {0},
};
