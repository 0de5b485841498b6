// Looks an operand over before anything is emitted for it. This reports no errors: what it cannot
// make sense of counts as a constant, and is reported when it is evaluated.
#include "assembler/expressions/expressions.h"

static bool is_shared_register(const Operand *operand) {
    return operand->value >= FIRST_GLOBAL ||
           (operand->value >= REGISTER_G && operand->value < REGISTER_COUNT);
}

bool may_change(Assembler *a, const Node *word, Reach reach) {
    Operand operand;
    return reach >= CHANGES_GLOBALS && peek_name(a, word, &operand) &&
           operand.place == PLACE_REGISTER &&
           (reach == CHANGES_LOCALS || is_shared_register(&operand));
}

static Reach reach_of_word(Assembler *a, const Node *node) {
    const char *offset;
    Operand operand;
    if (is_object(node)) {
        // Reading an object may let other coroutines run.
        Reach own = is_path(a, node) ? READS_SHARED : CHANGES_GLOBALS;
        return node_inner_form(node) ? farther(own, reach_of(a, node_inner_form(node))) : own;
    }
    // The values of routines and strings are not settled until the program is whole.
    if (!peek_name(a, without_offset(a, node, &offset), &operand))
        return node->is.text[0] == '&' ? READS_LOCALS : IS_CONSTANT;
    if (operand.place == PLACE_CONSTANT)
        return operand.notation >= NOTATION_STRING ? READS_LOCALS : IS_CONSTANT;
    return is_shared_register(&operand) ? READS_SHARED : READS_LOCALS;
}

Reach reach_of_row(const Form *form) {
    uint32_t traits = form->is.traits;
    if (traits & CRSN_PURE) return IS_CONSTANT;
    if (traits & CRSN_ONLY_READS) return READS_SHARED;
    return traits & CRSN_KEEPS_OBJECTS ? CHANGES_OBJECTS : CHANGES_GLOBALS;
}

static Reach reach_of_items(Assembler *a, const Node *list, uint32_t first) {
    Reach reach = IS_CONSTANT;
    for (uint32_t i = first; i < list->is.count; i++) {
        const Node *item = node_item(list, i);
        reach = farther(reach, node_is(item, CRSN_NODE_STRING) ? READS_LOCALS : reach_of(a, item));
    }
    return reach;
}

static Reach reach_as(Assembler *a, const Parameter *parameter, const Node *node) {
    if (parameter->role & ROLE_WRITE) return is_discard(node) ? IS_CONSTANT : CHANGES_LOCALS;
    if (node_is(node, CRSN_NODE_STRING))
        return parameter->role & (ROLE_TEXT | ROLE_LIST) ? IS_CONSTANT : READS_LOCALS;
    if (!is_object(node) || !(parameter->role & (ROLE_OBJECT | ROLE_TEXT)))
        return reach_of(a, node);
    return node_inner_form(node) ? farther(READS_SHARED, reach_of(a, node_inner_form(node)))
                                 : READS_SHARED;
}

static Reach reach_of_form(Assembler *a, const Node *form) {
    Nested nested;
    if (is_fold(a, form)) {
        const Node *zero = make_number(a, form, (Literal){0});
        return farther(reach_of_form(a, make_pair(a, form, zero, zero)),
                       reach_of_items(a, form, 1));
    }
    if (!parse_nested(a, form, 1, &nested)) return IS_CONSTANT;
    if (is_nested_call(&nested)) return farther(CHANGES_GLOBALS, reach_of_items(a, form, 1));
    if (!nested.match.form) return nested.mnemonic->syntax ? CHANGES_LOCALS : IS_CONSTANT;
    Reach reach = reach_of_row(nested.match.form);
    for (uint32_t i = 0; i < nested.statement.count; i++)
        reach = farther(reach,
                        reach_as(a, parameter_for(nested.match, i), nested.statement.operands[i]));
    return reach;
}

Reach reach_of(Assembler *a, const Node *node) {
    if (node_is(node, CRSN_NODE_SYMBOL)) return node->broken ? IS_CONSTANT : reach_of_word(a, node);
    if (!node_is(node, CRSN_NODE_LIST)) return IS_CONSTANT;
    // Each level of a deep form asks about all those below it, so the answer is remembered.
    if (!node->reach)
        ((Node *)node)->reach =
            is_computed(node) ? reach_of_form(a, node) : reach_of_items(a, node, 0);
    return node->reach;
}

bool operand_needs_ops(Assembler *a, const Node *node) {
    if (is_object(node)) return is_path(a, node) || is_computed_object(node);
    if (!node_is(node, CRSN_NODE_LIST)) return false;
    if (is_computed(node)) return reach_of(a, node) != IS_CONSTANT;
    for (uint32_t i = 0; i < node->is.count; i++) {
        const Node *item = node_item(node, i);
        if ((!node_is(item, CRSN_NODE_LIST) || is_computed(item)) && operand_needs_ops(a, item))
            return true;
    }
    return false;
}
