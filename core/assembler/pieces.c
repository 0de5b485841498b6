// Pieces of an operand, for an extension's syntax. They keep their places in the source, so errors
// and editors point at them.
#include "assembler/expansion.h"
#include "assembler/expressions/expressions.h"

// Where a byte of the string's text is spelt in the source.
static Position position_in_string(const Source *source, const Node *string, size_t offset) {
    const char *open = source->text + (string->span.start - source->base);
    const char *close = open + string->span.length - 1;
    bool is_raw = *open == '#';
    const char *at = open + 1 + is_raw;
    for (size_t decoded = 0; decoded < offset && at < close;) {
        uint32_t code = '\\';
        if (is_raw && *at == '\\')
            at++;
        else if (parse_character(&at, close, &code))
            continue;
        decoded += crsn_utf8_encode(code, (uint8_t[4]){0});
    }
    return string->span.start + (Position)(at - open);
}

static const Node *part_of_string(Assembler *a, const Node *string, size_t offset, size_t size) {
    Node *part = NEW(node_pool(a), Node);
    *part = *string;
    part->is.text = pool_string(node_pool(a), string->is.text + offset, size);
    part->is.count = (uint32_t)size;
    const Source *source = sources_find(&a->program->sources, string->span.start);
    // A string from an extension's template has the place of its form.
    if (!source || string->span.length < string->is.count + 2 ||
        source->text[string->span.start - source->base + string->span.length - 1] != '"')
        return part;
    Position start = position_in_string(source, string, offset);
    part->span = (Span){start, position_in_string(source, string, offset + size) - start};
    return part;
}

static void cut_part(void *context) {
    Expansion *e = context;
    Assembler *a = e->assembler;
    const Node *node = adopt_given(e, e->given);
    if (!node) return;
    bool is_string = node_is(node, CRSN_NODE_STRING);
    if ((!is_string && (!node_is(node, CRSN_NODE_SYMBOL) || node_inner_form(node))) ||
        e->offset > node->is.count || e->size > node->is.count - e->offset)
        return blame_extension(e, "it asks for a part that the node lacks", node->is.text);
    const char *from = node->is.text + e->offset;
    const Node *part = is_string ? part_of_string(a, node, e->offset, e->size)
                                 : part_of(a, node, from, from + e->size);
    adopter_add(&e->adopter, part);
    e->node = part;
}

static void find_handle(void *context) {
    Expansion *e = context;
    const Node *node = adopt_given(e, e->given);
    if (!node || !is_object(node) || !node->is.text[1] || is_path(e->assembler, node)) return;
    const Node *handle = handle_in(e->assembler, node);
    adopter_add(&e->adopter, handle);
    e->node = handle;
}

static const crsn_node *find_piece(Expansion *e, void (*find)(void *), const crsn_node *node) {
    e->given = node;
    e->node = NULL;
    serve(e, find);
    return e->node ? &e->node->is : NULL;
}

const crsn_node *part_for_extension(crsn_expansion *x, const crsn_node *node, size_t offset,
                                    size_t size) {
    Expansion *e = (Expansion *)x;
    e->offset = offset;
    e->size = size;
    return find_piece(e, cut_part, node);
}

const crsn_node *handle_for_extension(crsn_expansion *x, const crsn_node *node) {
    return find_piece((Expansion *)x, find_handle, node);
}
