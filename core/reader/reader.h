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
} Node;

static inline const Node *node_item(const Node *list, uint32_t index) {
    return (const Node *)list->is.items[index];
}
static inline bool node_is(const Node *node, crsn_node_kind kind) { return node->is.kind == kind; }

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
