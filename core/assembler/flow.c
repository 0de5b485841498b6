// Labels, jumps and faults.
#include <string.h>

#include "assembler/assembler.h"

static bool expect_label(Assembler *a, const Node *node) {
    const char *text = node->is.text;
    bool is_symbol = node_is(node, CRSN_NODE_SYMBOL);
    if (is_symbol && text[0] == ':' && text[1]) return true;
    error_at(a, node, "expected a label, such as :name");
    if (is_symbol && text[0] != ':') diagnostics_hint(a->diagnostics, "did you mean ':%s'?", text);
    return false;
}

static Label *define_label(Assembler *a, const Node *name) {
    if (!expect_label(a, name)) return NULL;
    if (table_find(&a->labels, a->label_scope, name->is.text)) {
        error_at(a, name, "the label '%s' is already defined", name->is.text);
        return NULL;
    }
    Pool *pool = &a->program->pool;
    Label *label = NEW(pool, Label);
    *label = (Label){.name = pool_copy(pool, name->is.text),
                     .op = next_op(a),
                     .region = a->region,
                     .locals = a->locals,
                     .is_in_scope = a->open_scopes > 0,
                     .position = name->span.start};
    note_mention(a, (Mention){.kind = CRSN_NAME_LABEL,
                              .name = label->name,
                              .span = name->span,
                              .definition = label->position});
    PUSH(pool, a->program->labels, label);
    table_add(&a->labels, &a->pool, a->label_scope, label->name, label);
    return label;
}

void assemble_label(Assembler *a, const Node *name) { define_label(a, name); }

void assemble_far(Assembler *a, const Statement *s) {
    Label *label = expect_operands(a, s, 1, 1) && expect_no_scope(a, s)
                       ? define_label(a, s->operands[0])
                       : NULL;
    if (!label) return;
    if (table_find(&a->labels, GLOBAL_SCOPE, label->name))
        error_at(a, s->operands[0], "the far label '%s' is already defined", label->name);
    else
        table_add(&a->labels, &a->pool, GLOBAL_SCOPE, label->name, label);
}

void assemble_jump(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 1, 1) || !expect_label(a, s->operands[0])) return;
    bool far = s->name[0] == 'f';
    const char *name = pool_copy(far ? &a->program->pool : &a->pool, s->operands[0]->is.text);
    uint32_t op = emit_bare(a, far ? OP_FAR_JUMP : OP_JUMP, s->condition, s->head);
    if (far) op_at(a, op)->text = name;
    PUSH(&a->pool, a->references,
         (Reference){.name = name,
                     .op = op,
                     .scope = far ? GLOBAL_SCOPE : a->label_scope,
                     .locals = a->locals,
                     .span = s->operands[0]->span});
}

void assemble_skip(Assembler *a, const Statement *s) {
    uint32_t first = a->program->operands.count;
    if (expect_operands(a, s, 1, 1) && push_reads(a, s->operands, 1, s))
        emit_op(a, OP_SKIP, s->condition, s->head, first);
}

void assemble_nop(Assembler *a, const Statement *s) {
    if (expect_operands(a, s, 0, 0)) emit_bare(a, OP_NOP, s->condition, s->head);
}

// Any other word is the message itself.
static bool names_buffer(Assembler *a, const Node *node) {
    if (!is_object(node)) return false;
    const char *name = node->is.text + strspn(node->is.text, "@");
    return node_inner_form(node) || is_defined(a, make_word(a, node, "", node->is.text + 1)) ||
           (operand_needs_ops(a, node) &&
            is_defined(
                a, make_word(a, node, "", pool_string(node_pool(a), name, strcspn(name, ".[")))));
}

// (fault) and (barrier).
void assemble_fault(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 0, 1)) return;
    if (s->count && node_is(s->operands[0], CRSN_NODE_LIST))
        error_at(a, s->operands[0], "the message must be a string or a word");
    bool is_barrier = s->name[0] == 'b';
    if (is_barrier && !expect_no_scope(a, s)) return;
    if (!is_barrier && s->count && names_buffer(a, s->operands[0])) {
        emit_inner(a, FAULT_TEXT, s, s->operands, 1);
        return;
    }
    Op *op = op_at(a, emit_bare(a, is_barrier ? OP_BARRIER : OP_FAULT, s->condition, s->head));
    if (s->count) op->text = pool_copy(&a->program->pool, s->operands[0]->is.text);
    if (is_barrier) a->region = a->program->region_count++;
}
