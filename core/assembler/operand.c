// One operand: what it names, and whether it may stand where it does.
#include <string.h>

#include "assembler/assembler.h"

bool is_computed(const Node *node) {
    if (!node_is(node, CRSN_NODE_LIST) || node->is.count == 0) return false;
    return node_is(node_item(node, 0), CRSN_NODE_SYMBOL) && node_item(node, 0)->is.text[0] == '=';
}

// A word from an extension's template is not in the source, and points at its form instead. Of
// @(=OP ...), only the text after the form is as in the source.
Span span_of_part(const Node *word, const char *from, const char *to) {
    const Node *form = node_inner_form(word);
    bool in_source =
        form ? form->span.start == word->span.start + 1 && from > strchr(word->is.text, ')')
             : word->span.length == word->is.count;
    uint32_t rest = (uint32_t)(word->is.text + word->is.count - from);
    return in_source ? (Span){word->span.start + word->span.length - rest, (uint32_t)(to - from)}
                     : word->span;
}

const Node *part_of(Assembler *a, const Node *word, const char *from, const char *to) {
    Span span = span_of_part(word, from, to);
    Node *part = (Node *)reader_word(node_pool(a), a->diagnostics, from,
                                     (Span){span.start, (uint32_t)(to - from)});
    part->span = span;
    part->is_standard = word->is_standard;
    return part;
}

// Whether the list looks like an instruction that lacks its '='. It then reports that.
static bool lacks_equals_sign(Assembler *a, const Node *list) {
    const Node *head = list->is.count ? node_item(list, 0) : NULL;
    int width;
    if (!head || !node_is(head, CRSN_NODE_SYMBOL) || is_defined(a, head) ||
        !registry_mnemonic(a->loader->registry, head->is.text, head->is_standard, &width))
        return false;
    error_at(a, list, "an instruction needs an '=' to stand for its result");
    diagnostics_hint(a->diagnostics, "did you mean (=%s ...)?", head->is.text);
    return true;
}

static bool parse_value(Assembler *a, const Node *node, int arity, Operand *operand) {
    if (node->broken) return error_at(a, node, "already reported");
    Literal literal = {node->is.value.u, node->notation};
    if (is_computed(node)) {
        if (!evaluate_instruction(a, node, &literal)) return false;
    } else if (node_is(node, CRSN_NODE_SYMBOL)) {
        return resolve_name(a, node, arity, operand);
    } else if (node_is(node, CRSN_NODE_LIST)) {
        return !lacks_equals_sign(a, node) &&
               error_at(a, node, "expected a single value, not a list");
    } else if (node_is(node, CRSN_NODE_STRING)) {
        if (operand->role & ROLE_WRITE) return error_at(a, node, "a string cannot be written to");
        if (!make_literal(a, node, &literal.value)) return false;
        literal.notation = NOTATION_STRING;
        operand->indirect = operand->role == ROLE_OBJECT;
    }
    operand->place = PLACE_CONSTANT;
    operand->value = literal.value;
    operand->notation = literal.notation;
    return true;
}

bool evaluate_later(Assembler *a, const Node *node, Literal *result) {
    Operand operand = {0};
    bool is_object = node_is(node, CRSN_NODE_SYMBOL) && node->is.text[0] == '@';
    if (!is_object && !parse_value(a, node, ANY_ARITY, &operand)) return false;
    *result = (Literal){operand.value, operand.notation};
    return operand.place == PLACE_CONSTANT ||
           error_at(a, node, "'%s' is not known at assembly", node->is.text);
}

bool evaluate_constant(Assembler *a, const Node *node, Literal *result) {
    if (!evaluate_later(a, node, result)) return false;
    if (result->notation != NOTATION_ROUTINE) return true;
    RoutineUse *use = &a->routine_uses.at[result->value];
    if (!table_find(&a->program->routine_names, use->scope, use->name))
        return error_at(a, node,
                        "the routine '%s' must be defined before its value is needed at assembly",
                        use->name);
    bool is_known = link_routine_use(a, use);
    *result = (Literal){use->value, NOTATION_BITS};
    return is_known;
}

static bool parse_offset(Assembler *a, const Node *node, const Parameter *parameter, unsigned width,
                         Operand *operand) {
    Literal offset;
    if (!parameter->slice) return error_at(a, node, "this operand takes no bit offset");
    if (!evaluate_constant(a, node, &offset)) return false;
    if (offset.value > 64 - width)
        return error_at(a, node, "a slice of %u bits at offset %s does not fit in 64 bits", width,
                        node->is.text);
    operand->offset = (uint8_t)offset.value;
    return true;
}

// [@]VALUE[:OFFSET]
static bool parse_decorated(Assembler *a, const Node *node, const Parameter *parameter,
                            unsigned width, Operand *operand) {
    int arity = parameter->arity - 1;
    if (!node_is(node, CRSN_NODE_SYMBOL) || node->broken)
        return parse_value(a, node, arity, operand);
    const char *text = node->is.text, *end = text + node->is.count, *colon = strrchr(text, ':');
    if (*text == ':') return error_at(a, node, "a label is not a value");
    operand->indirect = *text == '@';
    if (!colon && !operand->indirect)
        return parameter->is_routine && *text != '&' && !is_defined(a, node)
                   ? use_routine(a, node, text, arity, operand)
                   : parse_value(a, node, arity, operand);
    const char *from = text + operand->indirect, *to = colon ? colon : end;
    if (from == to) {
        error_at(a, node, "'@' must be followed by a register, alias or constant");
        diagnostics_hint(a->diagnostics, "or, with no space between, by (=OP ...)");
        return false;
    }
    if (colon && colon + 1 == end) return error_at(a, node, "':' must be followed by a bit offset");
    return parse_value(a, part_of(a, node, from, to), ANY_ARITY, operand) &&
           (!colon || parse_offset(a, part_of(a, node, colon + 1, end), parameter, width, operand));
}

static bool check_role(Assembler *a, const Node *node, const Operand *operand) {
    if (operand->place == PLACE_DISCARD && (operand->role != ROLE_WRITE || operand->indirect))
        return error_at(a, node, "'_' can only be written, not read");
    if (operand->indirect) return true;
    if (operand->role & (ROLE_OBJECT | ROLE_TEXT)) {
        error_at(a, node,
                 operand->role == ROLE_OBJECT ? "expected an object, written with '@'"
                                              : "expected a string, or a buffer written with '@'");
        if (operand->notation == NOTATION_STRING)
            diagnostics_hint(a->diagnostics, "did you mean '@%s'?", node->is.text);
        return false;
    }
    if (!(operand->role & ROLE_WRITE) || operand->place != PLACE_CONSTANT) return true;
    error_at(a, node, "a constant cannot be written to");
    if (operand->value - CRSN_FIXED_HANDLE(0) < FIXED_HANDLES && node_is(node, CRSN_NODE_SYMBOL))
        diagnostics_hint(a->diagnostics, "did you mean '@%s'?", node->is.text);
    return false;
}

static bool push_list(Assembler *a, const Node *node, Operand list, const Statement *s) {
    if (!node_is(node, CRSN_NODE_LIST) || is_computed(node))
        return error_at(a, node, "expected a string, or values in parentheses");
    if (lacks_equals_sign(a, node)) return false;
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
    } else if (parameter->is_record) {
        if (!resolve_record(a, node, s, &shape)) return false;
    } else if (!parse_decorated(a, node, parameter, width, &shape) ||
               !check_role(a, node, &shape)) {
        return false;
    }
    warn_if_mistaken(a, node, parameter, &shape, s);
    PUSH(&a->program->pool, a->program->operands, shape);
    return true;
}

bool push_reads(Assembler *a, const Node *const *nodes, uint32_t count, const Statement *s) {
    bool valid = true;
    for (uint32_t i = 0; i < count; i++)
        valid &= push_operand(a, nodes[i], &(Parameter){0}, (Operand){.role = ROLE_READ}, s, 0);
    return valid;
}
