// (switch ...): one op with a table of cases, and then the arms.
#include <stdlib.h>
#include <string.h>

#include "assembler/assembler.h"

typedef struct Entry {
    Case is;
    const Node *node;
} Entry;
typedef VECTOR(Entry) Entries;

static void add_case(Assembler *a, Entries *entries, const Node *node) {
    Literal literal;
    if (!evaluate_constant(a, node, &literal)) return;
    if (literal.notation == NOTATION_STRING)
        error_at(a, node,
                 "a case is a number, and this one would be the handle of a string, not its text");
    PUSH(node_pool(a), *entries, (Entry){{(int64_t)literal.value, next_op(a)}, node});
}

static bool is_else(const Node *head) {
    return node_is(head, CRSN_NODE_SYMBOL) && strcmp(head->is.text, "else") == 0;
}

static void add_cases(Assembler *a, Entries *entries, const Node *head) {
    if (!node_is(head, CRSN_NODE_LIST) || is_computed(head)) return add_case(a, entries, head);
    if (!head->is.count) error_at(a, head, "expected a constant, or several in parentheses");
    for (uint32_t i = 0; i < head->is.count; i++) add_case(a, entries, node_item(head, i));
}

static int by_value(const void *x, const void *y) {
    const Entry *a = x, *b = y;
    if (a->is.value != b->is.value) return a->is.value < b->is.value ? -1 : 1;
    return (a->node->span.start > b->node->span.start) -
           (a->node->span.start < b->node->span.start);
}

static const Cases *sorted_cases(Assembler *a, Entries entries) {
    Cases *cases = NEW(&a->program->pool, Cases);
    if (entries.count) qsort(entries.at, entries.count, sizeof(Entry), by_value);
    EACH (entry, entries) {
        if (entry > entries.at && entry[-1].is.value == entry->is.value) {
            error_at(a, entry->node, "there is already a case for %lld",
                     (long long)entry->is.value);
            diagnostics_hint(a->diagnostics, "first at line %u",
                             sources_place(&a->program->sources, entry[-1].node->span.start).line);
        }
        PUSH(&a->program->pool, *cases, entry->is);
    }
    return cases;
}

void assemble_switch(Assembler *a, const Statement *s) {
    uint32_t first = a->program->operands.count, region = a->region, otherwise = NO_OP;
    if (!expect_operands(a, s, 1, UINT32_MAX) || !push_reads(a, s->operands, 1, s)) return;
    uint32_t op = emit_op(a, OP_SWITCH, ALWAYS, s->head, first);
    Entries entries = {0};
    Indices exits = {0};
    for (uint32_t i = 1; i < s->count; i++) {
        const Node *arm = s->operands[i];
        if (!node_is(arm, CRSN_NODE_LIST) || !arm->is.count) {
            error_at(a, arm, "expected an arm, as in (CONSTANT INSTRUCTION...)");
            continue;
        }
        const Node *head = node_item(arm, 0);
        if (otherwise != NO_OP) error_at(a, head, "the 'else' arm must be the last");
        if (is_else(head))
            otherwise = next_op(a);
        else
            add_cases(a, &entries, head);
        assemble_body(a, (const Node *const *)arm->is.items + 1, arm->is.count - 1);
        if (i + 1 < s->count) PUSH(node_pool(a), exits, emit_bare(a, OP_JUMP, ALWAYS, head));
    }
    if (a->region != region) error_at(a, s->head, "this switch would jump across a barrier");
    EACH (exit, exits) land_here(a, *exit);
    op_at(a, op)->target = otherwise == NO_OP ? next_op(a) : otherwise;
    op_at(a, op)->has_else = otherwise != NO_OP;
    op_at(a, op)->cases = sorted_cases(a, entries);
}
