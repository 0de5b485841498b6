#include "assembler/adopt.h"

#include <stdlib.h>
#include <string.h>

#include "reader/balance.h"

enum { FEW_ITEMS = 16 };

static void list_nodes(Adopter *adopter, const Node *node) {
    PUSH(adopter->pool, adopter->nodes, (uintptr_t)node);
    if (node_inner_form(node)) list_nodes(adopter, node_inner_form(node));
    for (uint32_t i = 0; node_is(node, CRSN_NODE_LIST) && i < node->is.count; i++)
        list_nodes(adopter, node_item(node, i));
}

static int by_address(const void *first, const void *second) {
    uintptr_t a = *(const uintptr_t *)first, b = *(const uintptr_t *)second;
    return (a > b) - (a < b);
}

bool is_from_form(Adopter *adopter, const crsn_node *node) {
    const crsn_node *form = &adopter->form->is;
    for (uint32_t i = 0; i < form->count && i < FEW_ITEMS; i++)
        if (node == form->items[i]) return true;
    if (node == form || !node) return node;
    EACH (piece, adopter->pieces)
        if (node == &(*piece)->is) return true;
    if (!adopter->nodes.count) {
        list_nodes(adopter, adopter->form);
        qsort(adopter->nodes.at, adopter->nodes.count, sizeof(uintptr_t), by_address);
    }
    return bsearch(&(uintptr_t){(uintptr_t)node}, adopter->nodes.at, adopter->nodes.count,
                   sizeof(uintptr_t), by_address);
}

static const char *copy_text(Adopter *adopter, Node *copy, const char *text) {
    if (!text) return "a symbol or string has no text";
    if (!copy->is.count) copy->is.count = (uint32_t)strlen(text);
    copy->is.text = pool_string(adopter->pool, text, copy->is.count);
    for (size_t at = 0; at < copy->is.count;) {
        uint32_t code;
        at += crsn_utf8_decode((const uint8_t *)text + at, copy->is.count - at, &code);
        if (code == CRSN_NOT_UTF8) return "its text is not UTF-8";
    }
    return NULL;
}

static const Node *adopt(Adopter *adopter, const crsn_node *node, int depth, const char **problem);

static const char *copy_items(Adopter *adopter, Node *copy, const crsn_node *list, int depth) {
    const char *problem = list->count && !list->items ? "a list has no items" : NULL;
    const Node **items = NEW_ARRAY(adopter->pool, const Node *, problem ? 0 : list->count);
    for (uint32_t i = 0; !problem && i < list->count; i++)
        items[i] = adopt(adopter, list->items[i], depth + 1, &problem);
    copy->is.items = (const crsn_node *const *)items;
    return problem;
}

static const Node *adopt(Adopter *adopter, const crsn_node *node, int depth, const char **problem) {
    *problem = !node                 ? "it is NULL"
               : depth > MAX_NESTING ? "it is nested too deeply, or holds itself"
                                     : NULL;
    if (*problem) return NULL;
    if (is_from_form(adopter, node)) return (const Node *)node;
    Node *copy = NEW(adopter->pool, Node);
    *copy = (Node){.is = {node->kind, node->count, NULL, "", node->value}, .span = adopter->span};
    switch (node->kind) {
    case CRSN_NODE_LIST: *problem = copy_items(adopter, copy, node, depth); break;
    case CRSN_NODE_SYMBOL:
    case CRSN_NODE_STRING: *problem = copy_text(adopter, copy, node->text); break;
    case CRSN_NODE_INTEGER: copy->is.count = 0; break;
    case CRSN_NODE_FLOAT:
        copy->is.count = 0;
        copy->notation = NOTATION_FLOAT;
        break;
    default: *problem = "its kind is unknown";
    }
    // A copy of @(=OP ...) still leads to that form.
    if (!*problem && node->kind == CRSN_NODE_SYMBOL && strncmp(copy->is.text, "@(=", 3) == 0 &&
        strchr(copy->is.text, ')') && node->items && is_from_form(adopter, node->items[0]))
        copy->is.items = node->items;
    return *problem ? NULL : copy;
}

const Node *adopt_node(Adopter *adopter, const crsn_node *node, const char **problem) {
    return adopt(adopter, node, 0, problem);
}
