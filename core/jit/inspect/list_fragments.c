// A region's fragments as text, with the op that each came from.
#include "jit/inspect/inspect.h"
#include "program/listing.h"

typedef struct InsnLister {
    Lister lister;
    const Ir *ir;
    const IrInsn *insn;
} InsnLister;

static void list_var(const InsnLister *l, Var var) {
    Text *text = l->lister.text;
    if (is_constant(var))
        list_number(text, constant_of(l->ir, var));
    else if (var < REGISTER_COUNT || var >= FIRST_GLOBAL)
        list_register(l->ir->analysis->program, var, text);
    else if (var == VAR_FLAGS || var == VAR_NONE)
        text_put(text, var == VAR_FLAGS ? "flags" : "_");
    else
        text_format(text, "t%u", var - VAR_TEMPORARY);
}

static void list_listed(const InsnLister *l) {
    if (!l->insn->listed && l->insn->op != IR_RETURN) text_put(l->lister.text, "nothing");
    for (uint32_t i = 0; i < l->insn->listed; i++) {
        Var entry = l->ir->lists.at[l->insn->list + i];
        text_put(l->lister.text, i ? ", " : "");
        if (l->insn->op == IR_TABLE)
            text_format(l->lister.text, "f%u", entry);
        else
            list_var(l, entry);
    }
}

static void list_part(const Lister *lister, char letter) {
    const InsnLister *l = (const InsnLister *)lister;
    switch (letter) {
    case 'a': return list_var(l, l->insn->a);
    case 'b': return list_var(l, l->insn->b);
    case 'c': return list_var(l, l->insn->c);
    case 'd': return list_var(l, l->insn->d);
    case 't': return list_test(lister, l->insn->test);
    case 's': return list_number(lister->text, l->insn->size);
    case 'j': return text_format(lister->text, "f%u", l->insn->target);
    default: return list_listed(l);
    }
}

void list_fragments(const Region *region, Text *text) {
    Ir ir = region->ir;
    ir.pool = &region->graph->jit->audit;
    for (const FragmentId *id = ir_order(&ir); *id; id++) {
        const Fragment *fragment = &ir.fragments.at[*id];
        for (uint32_t i = 0; i < fragment->count; i++) {
            const IrInsn *insn = &ir.code.at[fragment->first + i];
            if (i && insn->op == IR_JUMP && insn->target == id[1]) continue;
            size_t start = list_label(text, i ? 0 : 'f', *id);
            list_shown(&(InsnLister){{text, list_part}, &ir, insn}.lister,
                       operation_table[insn->op].shown);
            if (!i && fragment->kind >= FRAGMENT_START) {
                list_comment(text, start);
                text_put(text, " ");
                list_op(ir.analysis->program, fragment->op, text);
            }
            text_put(text, "\n");
        }
    }
}
