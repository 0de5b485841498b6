// Syntax that passes nodes of its own to the assembler. (own a b) makes sound ones. (broken N)
// passes the malformed node of that number.
#include <crsn/ext.h>

static void run(crsn_call *call) { call->out[0].u = call->in[0].u + call->in[1].list->count; }

static const crsn_instruction row = {"made", "Wr Rd List", run};

static void expand_own(crsn_expansion *x, const crsn_node *form) {
    // The assembler's own nodes have more after them, which it must not look for here.
    struct {
        crsn_node node;
        uint64_t after[4];
    } made[] = {{{CRSN_NODE_SYMBOL, 5, 0, "@cout"}, {-1, -1, -1}},
                {{CRSN_NODE_INTEGER, .value = {'a'}}, {-1, -1, -1}},
                {{CRSN_NODE_LIST, 2, form->items + 1}, {-1, -1, -1}}};
    const crsn_node *operands[] = {&made[0].node, &made[1].node, &made[2].node};
    uint64_t value;
    x->emit_instruction(x, &row, operands, 3);
    x->emit(x, &(crsn_node){CRSN_NODE_LIST, 3, operands}, "(ld $0 $1)");
    if (x->evaluate(x, operands[1], &value))
        x->warning(x, operands[1], "%c on line %u", (int)value, x->place(x, operands[0]).line);
}

static void expand_broken(crsn_expansion *x, const crsn_node *form) {
    const crsn_node *operands[] = {0, form, form};
    const crsn_node *malformed[] = {0, &(crsn_node){CRSN_NODE_SYMBOL},
                                    &(crsn_node){CRSN_NODE_STRING, 1, 0, "\xc3"},
                                    &(crsn_node){CRSN_NODE_LIST, 1, operands}, &(crsn_node){99}};
    operands[0] = malformed[form->items[1]->value.u];
    x->emit_instruction(x, &row, operands, 3);
}

static const crsn_syntax syntax[] = {{"own", "", expand_own}, {"broken", "", expand_broken}, {0}};

CRSN_EXTENSION("own", .syntax = syntax);
