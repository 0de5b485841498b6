// One operand: what it names, whether it may stand where it does, and whether it looks mistaken.
#include <string.h>

#include "assembler/assembler.h"

bool is_computed(const Node *node) {
    if (!node_is(node, CRSN_NODE_LIST) || node->is.count == 0) return false;
    return node_is(node_item(node, 0), CRSN_NODE_SYMBOL) && node_item(node, 0)->is.text[0] == '=';
}

// Part of a word, read as a word of its own.
static const Node *part_of(Assembler *a, const Node *word, const char *from, const char *to) {
    Span span = {word->span.start + (uint32_t)(from - word->is.text), (uint32_t)(to - from)};
    // A word from an extension's template is not in the source, and points at its form instead.
    bool in_source = word->span.length == word->is.count;
    if (!in_source) span.start = word->span.start;
    Node *part = (Node *)reader_word(node_pool(a), a->diagnostics, from, span);
    if (!in_source) part->span = word->span;
    part->is_standard = word->is_standard;
    return part;
}

static bool parse_value(Assembler *a, const Node *node, Operand *operand) {
    if (node->broken) return error_at(a, node, "already reported");
    Literal literal = {node->is.value.u, node->notation};
    if (is_computed(node)) {
        if (!evaluate_instruction(a, node, &literal)) return false;
    } else if (node_is(node, CRSN_NODE_SYMBOL)) {
        return resolve_name(a, node, operand);
    } else if (node_is(node, CRSN_NODE_STRING) || node_is(node, CRSN_NODE_LIST)) {
        return error_at(a, node, "expected a single value, not a %s",
                        node_is(node, CRSN_NODE_LIST) ? "list" : "string");
    }
    operand->place = PLACE_CONSTANT;
    operand->value = literal.value;
    operand->notation = literal.notation;
    return true;
}

bool evaluate(Assembler *a, const Node *node, Literal *result) {
    Operand operand = {0};
    bool is_object = node_is(node, CRSN_NODE_SYMBOL) && node->is.text[0] == '@';
    if (!is_object && !parse_value(a, node, &operand)) return false;
    *result = (Literal){operand.value, operand.notation};
    return operand.place == PLACE_CONSTANT ||
           error_at(a, node, "'%s' is not known at assembly", node->is.text);
}

static bool parse_offset(Assembler *a, const Node *node, const Parameter *parameter, unsigned width,
                         Operand *operand) {
    Literal offset;
    if (!parameter->slice) return error_at(a, node, "this operand takes no bit offset");
    if (!evaluate(a, node, &offset)) return false;
    if (offset.value > 64 - width)
        return error_at(a, node, "a slice of %u bits at offset %s does not fit in 64 bits", width,
                        node->is.text);
    operand->offset = (uint8_t)offset.value;
    return true;
}

// [@]VALUE[:OFFSET]
static bool parse_decorated(Assembler *a, const Node *node, const Parameter *parameter,
                            unsigned width, Operand *operand) {
    if (!node_is(node, CRSN_NODE_SYMBOL) || node->broken) return parse_value(a, node, operand);
    const char *text = node->is.text, *end = text + node->is.count, *colon = strrchr(text, ':');
    if (*text == ':') return error_at(a, node, "a label is not a value");
    operand->indirect = *text == '@';
    if (!colon && !operand->indirect) return parse_value(a, node, operand);
    const char *from = text + operand->indirect, *to = colon ? colon : end;
    if (from == to)
        return error_at(a, node, "'@' must be followed by a register, alias or constant");
    if (colon && colon + 1 == end) return error_at(a, node, "':' must be followed by a bit offset");
    return parse_value(a, part_of(a, node, from, to), operand) &&
           (!colon || parse_offset(a, part_of(a, node, colon + 1, end), parameter, width, operand));
}

static bool check_role(Assembler *a, const Node *node, const Operand *operand) {
    if (operand->place == PLACE_DISCARD && (operand->role != ROLE_WRITE || operand->indirect))
        return error_at(a, node, "'_' can only be written, not read");
    if (operand->indirect) return true;
    if (operand->role == ROLE_OBJECT)
        return error_at(a, node, "expected an object, written with '@'");
    if (operand->role == ROLE_TEXT)
        return error_at(a, node, "expected a string, or a buffer written with '@'");
    if (!(operand->role & ROLE_WRITE) || operand->place != PLACE_CONSTANT) return true;
    error_at(a, node, "a constant cannot be written to");
    if (operand->value - CRSN_FIXED_HANDLE(0) < FIXED_HANDLES && node_is(node, CRSN_NODE_SYMBOL))
        diagnostics_hint(a->diagnostics, "did you mean '@%s'?", node->is.text);
    return false;
}

static bool tests_order(const Statement *s) {
    for (uint32_t i = 0; i < s->branch_count; i++) {
        const char *name = node_item(s->branches[i], 0)->is.text;
        name += name[0] == 'n';
        if ((name[0] == 'l' || name[0] == 'g') && (name[1] == 't' || name[1] == 'e')) return true;
    }
    return false;
}

static void warn_if_mistaken(Assembler *a, const Node *node, Hint hint, const Operand *operand,
                             const Statement *s) {
    if (operand->place != PLACE_CONSTANT || operand->indirect) return;
    Diagnostics *all = a->diagnostics;
    Notation notation = operand->notation;
    bool is_integer = notation == NOTATION_DECIMAL || notation == NOTATION_NEGATIVE;
    if (hint == HINT_FLOAT && is_integer && operand->value) {
        diagnose(all, CRSN_WARNING, node->span, "'%s' reads this integer's bits as a float",
                 s->name);
        diagnostics_hint(all, "a float has a point, as in %lld.0", (long long)operand->value);
    } else if ((hint == HINT_INT || hint == HINT_UNSIGNED) && notation == NOTATION_FLOAT) {
        diagnose(all, CRSN_WARNING, node->span, "'%s' reads this float's bits as an integer",
                 s->name);
    } else if (notation == NOTATION_NEGATIVE &&
               (hint == HINT_UNSIGNED || (hint == HINT_ORDERED && tests_order(s)))) {
        diagnose(all, CRSN_WARNING, node->span,
                 "'%s' is unsigned, and reads this negative number as a very large one", s->name);
    }
}

static const crsn_list *decode_string(Pool *pool, const Node *node) {
    crsn_list *list = NEW(pool, crsn_list);
    list->items = NEW_ARRAY(pool, uint64_t, node->is.count + 1);
    const uint8_t *text = (const uint8_t *)node->is.text;
    for (size_t at = 0; at < node->is.count;) {
        uint32_t code;
        at += crsn_utf8_decode(text + at, node->is.count - at, &code);
        list->items[list->count++] = code;
    }
    return list;
}

static bool push_list(Assembler *a, const Node *node, Operand list, const Statement *s) {
    if (!node_is(node, CRSN_NODE_LIST) || is_computed(node))
        return error_at(a, node, "expected a string, or values in parentheses");
    list.place = PLACE_LIST;
    list.value = node->is.count;
    PUSH(&a->program->pool, a->program->operands, list);
    bool valid = true;
    for (uint32_t i = 0; i < node->is.count; i++)
        valid &= push_operand(a, node_item(node, i), &(Parameter){0}, (Operand){.role = ROLE_ITEM},
                              s, 0);
    return valid;
}

bool push_operand(Assembler *a, const Node *node, const Parameter *parameter, Operand shape,
                  const Statement *s, unsigned width) {
    if (shape.role & (ROLE_TEXT | ROLE_LIST) && node_is(node, CRSN_NODE_STRING)) {
        shape.place = PLACE_STRING;
        shape.string = decode_string(&a->program->pool, node);
    } else if (shape.role == ROLE_LIST) {
        return push_list(a, node, shape, s);
    } else if (!parse_decorated(a, node, parameter, width, &shape) ||
               !check_role(a, node, &shape)) {
        return false;
    }
    warn_if_mistaken(a, node, parameter->hint, &shape, s);
    PUSH(&a->program->pool, a->program->operands, shape);
    return true;
}

bool push_reads(Assembler *a, const Node *const *nodes, uint32_t count, const Statement *s) {
    bool valid = true;
    for (uint32_t i = 0; i < count; i++)
        valid &= push_operand(a, nodes[i], &(Parameter){0}, (Operand){.role = ROLE_READ}, s, 0);
    return valid;
}
