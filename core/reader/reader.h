// Reads S-expressions one statement at a time, so that a program is never held whole as a tree.
#pragma once

#include "reader/lexer.h"
#include "reader/literal.h"
#include "source/diagnostics.h"

// Plugins see the first part.
typedef struct Node {
    crsn_node is;
    Span span;
    Notation notation;
    bool is_standard; // written by a standard extension, for which no name is hidden
    bool broken;      // already reported; to be passed over in silence
    bool is_pinned;   // see pin_operand
    uint8_t reach;    // the assembler's, once it has worked that out; see operands/reach.c
} Node;

static inline const Node *node_item(const Node *list, uint32_t index) {
    return (const Node *)list->is.items[index];
}
static inline bool node_is(const Node *node, crsn_node_kind kind) { return node->is.kind == kind; }

// @(=OP ...) is one symbol, whose text leaves out the operands. This gives its form, or else NULL.
static inline const Node *node_inner_form(const Node *node) {
    return node_is(node, CRSN_NODE_SYMBOL) && node->is.items ? node_item(node, 0) : NULL;
}
// Makes such a symbol. `steps` has the fields and indices that follow the form.
Node *reader_object_of(Pool *pool, const Node *form, const char *steps, size_t length);

typedef struct Reader {
    Lexer lexer;
    Pool *pool; // of the nodes
    Diagnostics *diagnostics;
    bool is_standard; // as for a Node
} Reader;

// The next statement, or NULL at the end. Parentheses that only group statements are stepped into.
const Node *reader_next(Reader *reader);
// A number, character or symbol, from the text of one word.
const Node *reader_word(Pool *pool, Diagnostics *diagnostics, const char *text, Span span);
