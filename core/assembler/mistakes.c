// Operands that are allowed, but probably not what was meant.
#include "assembler/assembler.h"

static bool tests_order(const Statement *s) {
    for (uint32_t i = 0; i < s->branch_count; i++) {
        const char *name = node_item(s->branches[i], 0)->is.text;
        if (name[0] == '<' || name[0] == '>') return true;
        name += name[0] == 'n';
        if ((name[0] == 'l' || name[0] == 'g') && (name[1] == 't' || name[1] == 'e')) return true;
    }
    return false;
}

void warn_if_mistaken(Assembler *a, const Node *node, const Parameter *parameter,
                      const Operand *operand, const Statement *s) {
    if (operand->place != PLACE_CONSTANT || operand->indirect) return;
    Diagnostics *all = a->diagnostics;
    Hint hint = parameter->hint;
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

// A string as a value is a handle, which is no use to arithmetic, and no character to a stream.
void warn_of_strings(Assembler *a, const Statement *s, const Op *op) {
    const Operand *operands = op_operands(a->program, op);
    bool copies = op->form->is.traits & TRAIT_COPIES;
    bool is_to_stream = copies && operands->indirect && operands->place == PLACE_CONSTANT &&
                        operands->value - CRSN_FIXED_HANDLE(0) < FIXED_HANDLES;
    if (!is_to_stream && (copies || !(op->form->is.traits & CRSN_PURE))) return;
    for (uint32_t i = 0; i < s->count && i < op->operand_count; i++) {
        const Operand *operand = &operands[i];
        bool is_string = operand->notation == NOTATION_STRING && !operand->indirect;
        if (!is_string || (!copies && !node_is(s->operands[i], CRSN_NODE_STRING))) continue;
        diagnose(a->diagnostics, CRSN_WARNING, s->operands[i]->span,
                 "'%s' gets the handle of this string, not its text", s->name);
        diagnostics_hint(a->diagnostics, copies ? "lds writes a string's characters"
                                                : "one character is written in single quotes");
    }
}
