// A kernel's nodes as text. A comment says what is known of each.
#include "jit/inspect/inspect.h"
#include "jit/lanes/lanes.h"

typedef struct NodeLister {
    Lister lister;
    const LaneNode *node;
} NodeLister;

static void list_name(Text *text, const LaneNode *node) {
    if (!node)
        text_put(text, "_");
    else if (is_known(node))
        list_number(text, node->number);
    else
        text_format(text, "n%u", node->id);
}

static void list_part(const Lister *lister, char letter) {
    const LaneNode *node = ((const NodeLister *)lister)->node;
    switch (letter) {
    case 'a': return list_name(lister->text, node->a);
    case 'b': return list_name(lister->text, node->b);
    case 'c': return list_name(lister->text, node->c);
    case 't': return list_test(lister, node->test);
    case 's': return list_number(lister->text, node->size);
    default: return list_number(lister->text, node->number);
    }
}

static void list_facts(const LaneNode *node, bool has_homes, Text *text) {
    static const char spreads[][10] = {" fixed", " uniform", " varying"};
    text_put(text, spreads[node->spread]);
    if (!interval_holds(node->interval, ANY_VALUE)) {
        text_put(text, ", from ");
        list_number(text, (uint64_t)node->interval.low);
        text_put(text, " to ");
        list_number(text, (uint64_t)node->interval.high);
    }
    const Home *home = has_homes ? home_of(node, 0) : NULL;
    if (home) text_format(text, ", %s %u", home->has_register ? "register" : "slot", home->number);
}

void list_lanes(const Lanes *k, const Schedule *schedule, Text *text) {
    EACH (each, k->nodes) {
        const LaneNode *node = *each;
        if (is_known(node)) continue;
        size_t start = list_label(text, 0, 0);
        if (!node_is(node, ACTS)) text_format(text, "n%u = ", node->id);
        list_shown(&(NodeLister){{text, list_part}, node}.lister, node_table[node->op].shown);
        if (node->active && node->active != k->all) {
            text_put(text, ", where ");
            list_name(text, node->active);
        }
        if (!node_is(node, ACTS)) {
            list_comment(text, start);
            list_facts(node, schedule, text);
        }
        text_put(text, "\n");
    }
}
