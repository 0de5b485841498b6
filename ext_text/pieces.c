// Searching in a text, taking it apart, and putting one together.
#include <string.h>

#include "text.h"

constexpr uint64_t NOT_FOUND = UINT64_MAX;

// memmem takes linear time, but may also find the bytes astride the items.
static uint64_t find(const crsn_list *text, const crsn_list *wanted, uint64_t from) {
    if (from > text->count) return NOT_FOUND;
    const char *start = (const char *)text->items, *end = (const char *)(text->items + text->count);
    if (wanted->count == 1) {
        while (from < text->count && text->items[from] != *wanted->items) from++;
        return from < text->count ? from : NOT_FOUND;
    }
    for (const char *at = (const char *)(text->items + from);
         (at = memmem(at, (size_t)(end - at), wanted->items, wanted->count * sizeof(uint64_t)));
         at++)
        if ((size_t)(at - start) % sizeof(uint64_t) == 0)
            return (size_t)(at - start) / sizeof(uint64_t);
    return NOT_FOUND;
}

static void run_find(crsn_call *call) {
    uint64_t index = find(call->in[0].list, call->in[1].list, call->in[2].u);
    if (index == NOT_FOUND)
        give_no_index(call);
    else
        give_integer(call, index);
}

static void run_has_end(crsn_call *call) {
    const crsn_list *text = call->in[0].list, *end = call->in[1].list;
    if (end->count > text->count) return;
    const uint64_t *part = text->items + (call->data ? text->count - end->count : 0);
    for (uint64_t i = 0; i < end->count; i++)
        if (part[i] != end->items[i]) return;
    call->flags = CRSN_EQ;
}

static void run_split_at_space(crsn_call *call) {
    const crsn_list *text = call->in[0].list;
    crsn_object *list = give_list(call);
    for (uint64_t start = 0, end; list && start < text->count; start = end + 1) {
        for (end = start; end < text->count && !is_space(text->items[end]);) end++;
        if (end > start &&
            !list_add(call->host, list, new_text(call->host, text->items + start, end - start)))
            return;
    }
}

static void run_split(crsn_call *call) {
    const crsn_list *text = call->in[0].list, *separator = call->in[1].list;
    if (!separator->count) return REFUSE(call, "the separator is empty");
    crsn_object *list = give_list(call);
    for (uint64_t start = 0, end, left = call->count > 2 ? call->in[2].u : UINT64_MAX;
         list && start <= text->count; start = end + separator->count) {
        if (left-- <= 1 || (end = find(text, separator, start)) == NOT_FOUND) end = text->count;
        if (!list_add(call->host, list, new_text(call->host, text->items + start, end - start)))
            return;
    }
}

static void run_join(crsn_call *call) {
    const crsn_list *pieces = &operands_of(call)[0].object->list,
                    *separator = operands_of(call)[1].list;
    Values *result = empty_scratch(call);
    for (uint64_t i = 0; i < pieces->count; i++) {
        const crsn_list *piece = text_in_list(call->host, "text-join", pieces, i);
        if (!piece || !values_add(call->host, result, separator->items, i ? separator->count : 0) ||
            !values_add(call->host, result, piece->items, piece->count))
            return;
    }
    give_text(call, result->at, result->count);
}

static void run_replace(crsn_call *call) {
    const crsn_value *in = operands_of(call);
    const crsn_list *text = in[0].list, *old = in[1].list, *with = in[2].list;
    if (!old->count) return REFUSE(call, "the text to replace is empty");
    Values *result = empty_scratch(call);
    uint64_t start = 0;
    for (uint64_t end; (end = find(text, old, start)) != NOT_FOUND; start = end + old->count)
        if (!values_add(call->host, result, text->items + start, end - start) ||
            !values_add(call->host, result, with->items, with->count))
            return;
    if (!start)
        give_text(call, text->items, text->count);
    else if (values_add(call->host, result, text->items + start, text->count - start))
        give_text(call, result->at, result->count);
}

enum { TESTS = CRSN_KEEPS_OBJECTS | CRSN_SETS_ONLY(CRSN_EQ) };

const crsn_instruction piece_instructions[] = {
    {"text-find", "Wr.int Text Text'wanted [Rd.int'from=0]", run_find, CRSN_KEEPS_OBJECTS,
     "The index at which the wanted text first occurs. If it does not occur, give -1 and set "
     "empty."},
    {"text-starts", "Text Text'start", run_has_end, TESTS,
     "Set eq if the text starts with the other text."},
    {"text-ends", "Text Text'end", run_has_end, TESTS,
     "Set eq if the text ends with the other text.", NULL, ""},
    {"text-split", "Wr.new:buffer Text", run_split_at_space, 0,
     "A new list of new buffers: the pieces between runs of white space."},
    {"text-split", "Wr.new:buffer Text Text'separator [Rd.unsigned'most]", run_split, 0,
     "The same for the pieces between separators, including empty pieces. With `most`, there are "
     "at most that many pieces, and the last has all the rest."},
    GIVES_TEXT("text-join", "@Items'list Text'separator", run_join, 0,
               "The buffers of a list, with the separator between them."),
    GIVES_TEXT("text-replace", "Text Text'old Text'new", run_replace, 0,
               "The text with each `old` replaced."),
    {0},
};
