// Regular expressions, by PCRE2.
#include "common/results.h"
#include "search.h"

enum { FIRST_STACK = 32 << 10, MOST_STACK = 256 << 20 };

typedef struct State {
    pcre2_general_context *memory; // which counts toward the limit
    pcre2_compile_context *compiling;
    pcre2_match_context *matching;
    pcre2_jit_stack *stack;
    Bytes units[3];
    StandIns stand_ins; // for those
    Values text;
} State;

static void give_units(crsn_call *call, const StandIns *stand_ins, const PCRE2_UCHAR *units,
                       size_t count) {
    give_text(call, NULL, 0);
    crsn_object *buffer =
        call->data ? call->in[0].object : call->host->find(call->host, call->out[0].u);
    if (buffer) from_units(call->host, buffer, stand_ins, units, count);
}

// Converts it into the state's units of that index. The first starts the stand-ins anew.
static bool convert(crsn_call *call, int index, const crsn_list *text) {
    State *state = call->state;
    if (!index) state->stand_ins.count = 0;
    return to_units(call, &state->units[index], &state->stand_ins, *text);
}

static void destroy(crsn_host *host, crsn_object *object) {
    Regex *regex = object->data;
    if (!regex) return;
    pcre2_match_data_free(regex->match);
    pcre2_code_free(regex->code);
    host->release(host, regex->subject.at);
    host->release(host, regex->stand_ins.at);
    host->release(host, regex);
}

static const crsn_type regex_type = {sizeof(crsn_type), "regex", .destroy = destroy};

static void run_new(crsn_call *call) {
    crsn_host *host = call->host;
    State *state = call->state;
    const crsn_list *pattern = call->in[0].list;
    if (!convert(call, 0, pattern)) return;
    int error;
    PCRE2_SIZE offset;
    // The check refuses stand-ins, and would also refuse a byte that is not UTF-8.
    uint32_t check = state->stand_ins.count ? 0 : PCRE2_NO_UTF_CHECK;
    pcre2_code *code = pcre2_compile(units_of(state->units), pattern->count,
                                     PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C | check,
                                     &error, &offset, state->compiling);
    if (!code) {
        refuse_for(call, error, excerpt_of(pattern->items, pattern->count).text);
        return REFUSE(call, "%s, at index %zu", host->explanation(host), (size_t)offset);
    }
    // Where there can be no native code, it interprets.
    pcre2_jit_compile(code, PCRE2_JIT_COMPLETE);
    crsn_object *object = host->create(host, &regex_type);
    Regex *regex = object ? object->data = host->allocate(host, 1, sizeof *regex) : NULL;
    if (!regex) return pcre2_code_free(code);
    regex->code = code;
    regex->matching = state->matching;
    regex_measure(regex, pattern);
    regex->match = pcre2_match_data_create_from_pattern(code, state->memory);
    call->out[0].u = object->handle;
}

static void run_match(crsn_call *call) {
    search_once(call, call->in[0].object->data, call->in[1].list, call->in[2].u);
}

static void run_next(crsn_call *call) {
    Regex *regex = call->in[2].object->data;
    uint64_t cursor = call->in[1].u;
    if (cursor && cursor != regex->searches)
        return call->host->fault(call->host,
                                 "the regex has made another search inside its own loop");
    bool is_found = cursor ? regex->has_match && search_next(call, regex)
                           : search_first(call, regex, call->in[3].list);
    call->out[0].u = regex->searches;
    if (!(call->flags & CRSN_INVAL)) call->flags = is_found ? 0 : CRSN_EOF;
    const PCRE2_SIZE *span = pcre2_get_ovector_pointer(regex->match);
    if (is_found)
        from_units(call->host, call->in[0].object, &regex->stand_ins,
                   units_of(&regex->subject) + span[0], span[1] - span[0]);
}

// NULL if it has refused, or the group took no part.
static const PCRE2_SIZE *span_of(crsn_call *call, const Regex *regex, uint64_t group) {
    if (!regex->has_match) {
        REFUSE(call, "the regex has no match");
        return NULL;
    }
    if (group >= pcre2_get_ovector_count(regex->match)) {
        REFUSE(call, "the pattern has no such group");
        return NULL;
    }
    const PCRE2_SIZE *span = pcre2_get_ovector_pointer(regex->match) + 2 * group;
    if (*span == PCRE2_UNSET) call->flags = CRSN_EMPTY;
    return *span == PCRE2_UNSET ? NULL : span;
}

static void give_group(crsn_call *call, uint64_t group) {
    const Regex *regex = operands_of(call)->object->data;
    const PCRE2_SIZE *span = span_of(call, regex, group);
    if (span)
        give_units(call, &regex->stand_ins, units_of(&regex->subject) + span[0], span[1] - span[0]);
    else if (call->flags == CRSN_EMPTY)
        give_text(call, NULL, 0);
}

static void run_group(crsn_call *call) { give_group(call, operands_of(call)[1].u); }

// With (?J), several may have that name. The first that took part counts.
static uint64_t group_named(const Regex *regex, PCRE2_SPTR name) {
    PCRE2_SPTR entry, last;
    const PCRE2_SIZE *spans = pcre2_get_ovector_pointer(regex->match);
    int size = pcre2_substring_nametable_scan(regex->code, name, &entry, &last);
    if (size < 0) return UINT64_MAX;
    while (regex->has_match && entry < last && spans[2 * (size_t)*entry] == PCRE2_UNSET)
        entry += size;
    return *entry;
}

static void run_named_group(crsn_call *call) {
    const Regex *regex = operands_of(call)->object->data;
    Bytes *name = ((State *)call->state)->units;
    if (convert(call, 0, operands_of(call)[1].list))
        give_group(call, group_named(regex, units_of(name)));
}

static void run_span(crsn_call *call) {
    const Regex *regex = call->in[0].object->data;
    const PCRE2_SIZE *span = span_of(call, regex, call->in[1].u);
    for (int i = 0; i < 2; i++) call->out[i].u = span ? regex->base + span[i] : UINT64_MAX;
}

static void run_split(crsn_call *call) {
    Regex *regex = call->in[0].object->data;
    const crsn_list *text = call->in[1].list;
    const PCRE2_SIZE *span = pcre2_get_ovector_pointer(regex->match);
    crsn_object *list = give_list(call);
    size_t start = 0;
    for (bool is_found = list && search_first(call, regex, text); is_found;
         start = span[1], is_found = search_next(call, regex))
        if (!list_add(call->host, list, new_text(call->host, text->items + start, span[0] - start)))
            return;
    if (!list || call->flags & CRSN_INVAL) return;
    list_add(call->host, list, new_text(call->host, text->items + start, text->count - start));
    call->flags = 0;
}

static void run_replace(crsn_call *call) {
    enum {
        OPTIONS = PCRE2_SUBSTITUTE_GLOBAL | PCRE2_SUBSTITUTE_UNSET_EMPTY |
                  PCRE2_SUBSTITUTE_OVERFLOW_LENGTH | PCRE2_NO_UTF_CHECK
    };
    State *state = call->state;
    const crsn_value *in = operands_of(call);
    const Regex *regex = in[0].object->data;
    Bytes *subject = &state->units[0], *replacement = &state->units[1], *result = &state->units[2];
    if (!convert(call, 0, in[1].list) || !convert(call, 1, in[2].list)) return;
    int count = PCRE2_ERROR_NOMEMORY;
    PCRE2_SIZE length = 2 * length_of(subject) + 1;
    for (int tries = 0; tries < 2 && count == PCRE2_ERROR_NOMEMORY; tries++) {
        if (length > SIZE_MAX / 8 ||
            !bytes_reserve(call->host, result, length * sizeof(PCRE2_UCHAR)))
            break;
        count = pcre2_substitute(regex->code, units_of(subject), length_of(subject), 0, OPTIONS,
                                 NULL, state->matching, units_of(replacement),
                                 length_of(replacement), units_of(result), &length);
    }
    if (count < 0) return refuse_for(call, count, "cannot replace");
    give_units(call, &state->stand_ins, units_of(result), length);
    call->flags = count ? CRSN_EQ : CRSN_EMPTY;
}

static void run_quote(crsn_call *call) {
    const crsn_list *text = operands_of(call)->list;
    Values *quoted = &((State *)call->state)->text;
    quoted->count = 0;
    if (!values_reserve(call->host, quoted, 2 * text->count)) return;
    for (const uint64_t *code = text->items; code < text->items + text->count; code++) {
        if (*code < 0x80 && (*code | 0x20) - 'a' >= 26 && *code - '0' >= 10)
            quoted->at[quoted->count++] = '\\';
        quoted->at[quoted->count++] = *code;
    }
    give_text(call, quoted->at, quoted->count);
}

#define EACH_USAGE "Wr'match @regex Text INSTRUCTION..."

static void expand_each(crsn_expansion *x, const crsn_node *form) {
    expand_loop(x, form, 3, EACH_USAGE,
                "(mkbf $text) (ld $cursor 0) (loop (ld $1 $text)"
                "(regex-next @$text $cursor $2! $3! (eof? (break)) " OR_FAULT
                ") $4...) (del @$text)");
}

enum { FINDS = CRSN_SETS_ONLY(CRSN_EQ | CRSN_EMPTY | CRSN_INVAL) };

static const crsn_instruction instructions[] = {
    {"regex-new", "Wr.new:regex Text'pattern", run_new, 0,
     "Compile a pattern in PCRE2's syntax, where (?i) ignores case. A bad pattern is refused."},
    {"regex-match", "@regex Text [Rd.int'from=0]", run_match, FINDS | CRSN_KEEPS_OBJECTS,
     "Search the text. Sets eq if there is a match, and empty if not. A search that takes too many "
     "steps is refused."},
    GIVES_TEXT("regex-group", "@regex Text'name", run_named_group, 0,
               "The text of a named group in the latest match. If the group took no part in the "
               "match, the text is empty and empty is set."),
    GIVES_TEXT("regex-group", "@regex [Rd.int'group=0]", run_group, 0,
               "Likewise by its number; 0 is the whole match."),
    {"regex-span", "Wr.int'from Wr.int'to @regex [Rd.int'group=0]", run_span, CRSN_KEEPS_OBJECTS,
     "The indices at which a group of the latest match starts and ends."},
    GIVES_TEXT("regex-replace", "@regex Text Text'replacement", run_replace, FINDS,
               "The text with each match replaced, and the flags of regex-match. $1 and ${name} "
               "stand for groups, and $$ for $."),
    {"regex-split", "Wr.new:buffer @regex Text", run_split, 0,
     "A new list of new buffers: the pieces between the matches."},
    GIVES_TEXT("regex-quote", "Text", run_quote, 0, "A pattern that matches just that text."),
    {"regex-next", "@buffer RW'cursor @regex Text", run_next, 0,
     "Get the next match, as regex-each does. Start with a cursor of 0. Sets eof after the last "
     "match."},
    {0},
};

static const crsn_syntax syntax[] = {
    {"regex-each", EACH_USAGE, expand_each, "For each match; regex-group has its groups."}, {0}};

static void *allocate(PCRE2_SIZE size, void *host) {
    return ((crsn_host *)host)->resize(host, NULL, 1, size);
}
static void release(void *block, void *host) { ((crsn_host *)host)->release(host, block); }

static void init(crsn_host *host) {
    State *state = host->state;
    if (!(state->memory = pcre2_general_context_create(allocate, release, host))) return;
    state->compiling = pcre2_compile_context_create(state->memory);
    state->matching = pcre2_match_context_create(state->memory);
    // Only addresses are set aside for it; without one, there is a small stack.
    state->stack = pcre2_jit_stack_create(FIRST_STACK, MOST_STACK, state->memory);
    if (state->matching && state->stack)
        pcre2_jit_stack_assign(state->matching, NULL, state->stack);
}

static void finish(crsn_host *host) {
    State *state = host->state;
    pcre2_jit_stack_free(state->stack);
    pcre2_match_context_free(state->matching);
    pcre2_compile_context_free(state->compiling);
    pcre2_general_context_free(state->memory);
    for (size_t i = 0; i < sizeof state->units / sizeof *state->units; i++)
        host->release(host, state->units[i].at);
    host->release(host, state->stand_ins.at);
    host->release(host, state->text.at);
}

static const crsn_type *const types[] = {&regex_type, NULL};

static const crsn_refusal refusals[] = {
    {"regex-new", NULL, true},
    {0},
};

CRSN_EXTENSION("regex", "Regular expressions.", instructions, NULL, types, syntax,
               .state_size = sizeof(State), .init = init, .close = finish, .is_standard = true,
               .reports_handles = true, .refusals = refusals);
