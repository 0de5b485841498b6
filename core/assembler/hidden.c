// The hidden objects of an extension's syntax. A template that ends by deleting what it has made in
// a register of its own has that done on every way out:
//
//   (mkbf $text)                            (mkbf $text)
//   (loop ... (ret 1) ...)         →        (loop ... (j :out) ...)
//   (del @$text)                            (del @$text)
//                                           ... (:out) (release $text) (ret 1)
#include <string.h>

#include "assembler/assembler.h"

const Operand *deleted_register(const Assembler *a, const Op *op) {
    const Mnemonic *del = table_find(&a->loader->registry->mnemonics, STANDARD_NAMES, "del");
    const Operand *operand = op_operands(a->program, op);
    bool deletes = op->kind == OP_APPLY && op->form == del->forms && op->condition == ALWAYS;
    return deletes && operand && operand->place == PLACE_REGISTER ? operand : NULL;
}

// The register whose object the op deletes, if that is a temporary of a template's own; or 0.
static uint64_t deleted_by(const Assembler *a, const Op *op) {
    const Operand *operand = deleted_register(a, op);
    return operand && !op->continues && is_temporary(a, operand) ? operand->value : 0;
}

static uint32_t first_writer(const Assembler *a, uint32_t first, uint32_t end, uint64_t number) {
    for (; first < end; first++) {
        const Operand *operands = op_operands(a->program, op_at(a, first));
        for (uint32_t i = 0; i < op_at(a, first)->operand_count; i++)
            if (operands[i].role & ROLE_WRITE && !operands[i].indirect &&
                operands[i].place == PLACE_REGISTER && operands[i].value == number)
                return first;
    }
    return end;
}

// The ops from `first` up to `end`, during which the register holds a hidden object.
typedef struct Custody {
    Assembler *a;
    const Statement *statement;
    uint64_t number;
    uint32_t first, end;
    uint32_t onward; // the jump over the ops that have been added
} Custody;

static void emit_release(const Custody *c, Position position) {
    Assembler *a = c->a;
    const Node *zero = &(Node){{CRSN_NODE_INTEGER, .text = "0"}, c->statement->head->span};
    const Node *none = &(Node){{CRSN_NODE_LIST}, c->statement->head->span};
    if (!emit_inner(a, HIDDEN_RELEASE, c->statement, (const Node *[]){zero, none}, 2)) return;
    LAST(a->program->ops).position = position;
    Operand *handle = &a->program->operands.at[LAST(a->program->ops).first_operand];
    handle->place = PLACE_REGISTER;
    handle->value = c->number;
    PUSH(&a->pool, a->releases, ((Release){next_op(a) - 1, c->first, c->end}));
}

// The op becomes a jump to a release and a copy of itself. Returns that copy.
static uint32_t divert(Custody *c, uint32_t index) {
    Assembler *a = c->a;
    if (c->onward == NO_OP) c->onward = emit_bare(a, OP_JUMP, ALWAYS, c->statement->head);
    Op copy = *op_at(a, index);
    *op_at(a, index) = (Op){.kind = OP_JUMP,
                            .condition = copy.condition,
                            .target = next_op(a),
                            .region = copy.region,
                            .position = copy.position};
    emit_release(c, copy.position);
    copy.condition = ALWAYS;
    copy.continues = false;
    copy.region = a->region;
    PUSH(&a->program->pool, a->program->ops, copy);
    return next_op(a) - 1;
}

static bool is_within(const Custody *c, uint32_t op) { return op >= c->first && op < c->end; }

static void divert_loop_jumps(Custody *c, Indices *jumps) {
    for (uint32_t i = jumps->count; i-- > 0 && jumps->at[i] >= c->first;)
        if (is_within(c, jumps->at[i])) jumps->at[i] = divert(c, jumps->at[i]);
}

static void divert_ways_out(Custody *c, uint32_t first_reference) {
    Assembler *a = c->a;
    for (uint32_t index = c->first; index < c->end; index++) {
        const Op *op = op_at(a, index);
        if (op->kind == OP_RETURN)
            divert(c, index);
        else if (op->kind == OP_BARRIER_OPEN && op->target > index)
            index = op->target - 1; // a routine that is defined in the body
    }
    for (uint32_t i = first_reference; i < a->references.count; i++) {
        Reference *reference = &a->references.at[i];
        const Label *label = table_find(&a->labels, reference->scope, reference->name);
        if (is_within(c, reference->op) && op_at(a, reference->op)->kind != OP_CALL &&
            reference->locals == a->locals && (!label || label->op < c->first))
            reference->op = divert(c, reference->op);
    }
    if (a->loop) {
        divert_loop_jumps(c, &a->loop->breaks);
        divert_loop_jumps(c, &a->loop->continues);
    }
}

void release_hidden_objects(Assembler *a, const Statement *s, uint32_t first_op,
                            uint32_t first_reference) {
    uint32_t end = next_op(a), onward = NO_OP;
    uint64_t number;
    for (uint32_t last = end; last-- > first_op && (number = deleted_by(a, op_at(a, last)));) {
        // The ways out that an earlier turn has diverted now lie at the end.
        Custody c = {a, s, number, first_writer(a, first_op, last, number) + 1, next_op(a), onward};
        if (c.first <= last) divert_ways_out(&c, first_reference);
        onward = c.onward;
    }
    land_here(a, onward);
}

static bool has_operand(const Node *form, const char *prefix, const char *name) {
    if (!node_is(form, CRSN_NODE_LIST) || form->is.count < 2) return false;
    const Node *word = node_item(form, 1);
    return node_is(word, CRSN_NODE_SYMBOL) && strncmp(word->is.text, prefix, strlen(prefix)) == 0 &&
           strcmp(word->is.text + strlen(prefix), name) == 0;
}

// Whether the template ends by deleting what its form at `index` makes.
static bool makes_hidden_object(const Node *const *forms, uint32_t count, uint32_t index) {
    const Node *form = forms[index];
    if (!node_is(form, CRSN_NODE_LIST) || form->is.count < 2) return false;
    const Node *word = node_item(form, 1);
    if (!node_is(word, CRSN_NODE_SYMBOL) || !is_temporary_name(word->is.text)) return false;
    for (uint32_t i = count; --i > index && node_is(forms[i], CRSN_NODE_LIST) &&
                             forms[i]->is.count == 2 &&
                             node_is(node_item(forms[i], 0), CRSN_NODE_SYMBOL) &&
                             strcmp(node_item(forms[i], 0)->is.text, "del") == 0;)
        if (has_operand(forms[i], "@", word->is.text)) return true;
    return false;
}

void assemble_template(Assembler *a, const Statement *s, const Node *const *forms, uint32_t count) {
    uint32_t outer = a->open_templates;
    for (uint32_t i = 0; i < count; i++) {
        assemble_statement(a, forms[i]);
        if (!makes_hidden_object(forms, count, i)) continue;
        emit_inner(a, HIDDEN_ADOPT, s, (const Node *[]){node_item(forms[i], 1)}, 1);
        a->open_templates = outer + 1;
    }
    a->open_templates = outer;
}
