// A path is an @, a handle, and one or more steps, each of which is .FIELD or [INDEX].
#include <string.h>

#include "assembler/expressions/expressions.h"
#include "reader/balance.h"

// The colon of the word's bit offset, or else its end.
static const char *offset_in(const Node *node) {
    const char *colon = strrchr(node->is.text, ':');
    return colon && !strpbrk(colon, "])") ? colon : node->is.text + node->is.count;
}

static Node *copy_of(Assembler *a, const Node *node, const char *text, size_t length) {
    Node *copy = NEW(node_pool(a), Node);
    *copy = *node;
    copy->is.text = pool_string(node_pool(a), text, length);
    copy->is.count = (uint32_t)length;
    return copy;
}

const Node *without_offset(Assembler *a, const Node *node, const char **offset) {
    *offset = node_is(node, CRSN_NODE_SYMBOL) ? offset_in(node) : "";
    if (*offset == node->is.text) *offset = "";
    if (!**offset) return node;
    Node *body = copy_of(a, node, node->is.text, (size_t)(*offset - node->is.text));
    Span cut = span_of_part(node, *offset, node->is.text + node->is.count);
    if (cut.start > node->span.start) body->span.length -= cut.length;
    return body;
}

// Where the first step begins; NULL if the word is no path. A declared name stays that name,
// whatever it holds, so the handle is the longest start of the word that is one.
static const char *first_step(Assembler *a, const Node *node) {
    enum { MOST_TRIED = 16 };
    const char *start = node->is.text + 1, *first = strpbrk(start, ".["), *found = NULL;
    if (!first || node->broken || *start == '@') return NULL;
    if (node_inner_form(node)) {
        const char *after = strchr(start, ')') + 1;
        return has_steps_at(after) ? after : NULL;
    }
    const char *end = offset_in(node);
    if (first > end || *start == '\'' || looks_like_number(start) ||
        is_defined(a, copy_of(a, node, start, (size_t)(end - start))))
        return NULL;
    const char *at = first;
    for (int tried = 0; at && at < end && tried < MOST_TRIED; at = strpbrk(at + 1, ".["), tried++)
        if (is_defined(a, copy_of(a, node, start, (size_t)(at - start)))) found = at;
    return found ?: first;
}

bool is_path(Assembler *a, const Node *node) {
    return is_object(node) && (node->is_pinned || first_step(a, node));
}

bool is_computed_object(const Node *node) {
    if (!is_object(node) || node->broken) return false;
    return node->is.text[1] == '@' ||
           (node_inner_form(node) && !has_steps_at(strchr(node->is.text, ')') + 1));
}

const Node *handle_in(Assembler *a, const Node *object) {
    const char *text = object->is.text;
    if (!node_inner_form(object)) return part_of(a, object, text + 1, text + object->is.count);
    return text[1] == '@' ? copy_of(a, object, text + 1, object->is.count - 1)
                          : node_inner_form(object);
}

const Node *object_behind(Assembler *a, const Node *at, const Node *value) {
    if (is_computed(value)) return reader_object_of(node_pool(a), value, "", 0);
    Node *word = make_word(a, at, value->is_pinned ? "" : "@", value->is.text);
    word->is_standard = value->is_standard;
    if (node_inner_form(value)) word->is.items = value->is.items;
    return word;
}

// The bracket that closes the one at `open`, or NULL.
static const char *closing_bracket(const char *open) {
    for (int depth = 0; *open; open++) {
        if (*open == '[' && open[1] == '\'' && open[2] && open[3] == '\'' && open[4] == ']' &&
            !depth)
            return open + 4;
        depth += (*open == '[') - (*open == ']');
        if (!depth) return open;
    }
    return NULL;
}

static const char never_closed[] = "this '[' is never closed";

static void report_brackets(Assembler *a, const Node *path, const char *problem) {
    error_at(a, path, "%s", problem);
    diagnostics_hint(a->diagnostics, "an index is a name or a literal, with no spaces; work any "
                                     "other out into a variable first");
}

bool report_split_object(Assembler *a, const Statement *s) {
    for (uint32_t i = 0; i < s->count; i++) {
        const Node *word = s->operands[i];
        if (!is_object(word)) continue;
        const char *open = is_path(a, word) ? strrchr(word->is.text, '[') : NULL;
        if (open && !closing_bracket(open))
            report_brackets(a, word, never_closed);
        else if (!word->is.text[1])
            error_at(a, word, "'@' must be followed by its handle, with no space between");
        else
            continue;
        return true;
    }
    return false;
}

// A name may hold a '-', so i-1 counts as arithmetic only if i is a name.
static bool looks_like_arithmetic(Assembler *a, const Node *index) {
    const char *text = index->is.text, *minus = strrchr(text, '-');
    return strpbrk(text, "@+*,") ||
           (minus && minus > text &&
            is_defined(a, copy_of(a, index, text, (size_t)(minus - text))));
}

static const Node *parse_index(Assembler *a, const Statement *s, const Node *path, const char *open,
                               const char *close) {
    if (!close || close == open + 1) {
        report_brackets(a, path, close ? "there is no index between these brackets" : never_closed);
        return NULL;
    }
    const Node *index = part_of(a, path, open + 1, close);
    if (is_path(a, index)) return emit_operand(a, s, index);
    if (!node_is(index, CRSN_NODE_SYMBOL) || is_defined(a, index) ||
        !looks_like_arithmetic(a, index))
        return index;
    error_at(a, index, "an index is a name or a literal");
    diagnostics_hint(a->diagnostics, "work it out into a variable first");
    return NULL;
}

// Fills in the access for the step at `*at`, and moves that past it.
static bool parse_step(Assembler *a, const Statement *s, const Node *path, const char **at,
                       Access *access) {
    const char *start = *at;
    access->is_field = *start == '.'; // NOLINT(clang-analyzer-core.NullDereference): it has steps
    if (*start == '[') {
        const char *close = closing_bracket(start);
        if (!(access->key = parse_index(a, s, path, start, close))) return false;
        *at = close + 1;
    } else {
        *at = start + 1 + strcspn(start + 1, ".[]");
        if (!access->is_field || *at == start + 1)
            return error_at(a, path, "expected .FIELD or [INDEX] at '%s'", start);
    }
    Node *step = copy_of(a, path, start + 1, (size_t)(*at - start - 1));
    step->span = span_of_part(path, start + 1, *at);
    if (access->is_field) access->key = use_field(a, step);
    // A fault at the first step points at the whole path.
    access->at = access->at ? step : path;
    return true;
}

static bool open_steps(Assembler *a, const Statement *s, const Node *path, Access *access) {
    const char *at = first_step(a, path);
    if (at == path->is.text + 1)
        return error_at(a, path, "'@' must be followed by a register, alias or constant");
    uint32_t in_use = temporaries_in_use(a);
    *access = (Access){.handle = node_inner_form(path) ? emit_word(a, s, node_inner_form(path))
                                                       : part_of(a, path, path->is.text + 1, at)};
    Statement nested = as_nested(s);
    while (access->handle && parse_step(a, s, path, &at, access)) {
        if (!*at) return true;
        release_temporaries(a, in_use);
        const Node *handle = take_temporary(a, path);
        if (!emit_load(a, &nested, access, handle)) break;
        access->handle = handle;
    }
    return false;
}

bool open_path(Assembler *a, const Statement *s, const Node *path, Access *access) {
    if (a->nesting >= 2 * MAX_NESTING)
        return error_at(a, path, "indices are nested deeper than the limit of %d", MAX_NESTING);
    a->nesting++;
    bool is_valid = open_steps(a, s, path, access);
    a->nesting--;
    return is_valid;
}

static bool emit_access(Assembler *a, const Statement *s, const Access *access, Inner inner,
                        const Node *const *operands) {
    Statement own = {.form = s->form,
                     .head = access->at,
                     .name = access->is_field ? "ld" : "@items[index]",
                     .condition = ALWAYS,
                     .operands = operands,
                     .count = 3,
                     .is_nested = s->is_nested};
    return emit_matched(a, &own, (Match){inner_form(a, inner)}, -1);
}

bool emit_load(Assembler *a, const Statement *s, const Access *access, const Node *to) {
    return emit_access(
        a, s, access, access->is_field ? GET_FIELD : GET_ITEM,
        (const Node *[]){to, object_behind(a, access->handle, access->handle), access->key});
}

bool emit_store(Assembler *a, const Statement *s, const Access *access, const Node *value) {
    return emit_access(
        a, s, access, access->is_field ? SET_FIELD : SET_ITEM,
        (const Node *[]){object_behind(a, access->handle, access->handle), access->key, value});
}
