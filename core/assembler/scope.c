// (scope ...), (atomic ...) and (try ...). Each is a region of its own, so no jump or skip can
// enter it from the side, and each jump that leaves goes by way of an op that closes it.
#include "assembler/assembler.h"

bool expect_no_scope(Assembler *a, const Statement *s) {
    return !a->open_scopes ||
           error_at(a, s->head,
                    "'%s' cannot stand inside a (scope ...), an (atomic ...) or a (try ...)",
                    s->name);
}

static void emit_closer(Assembler *a, const Statement *s, Inner closer) {
    if (closer == TRY_END)
        emit_bare(a, OP_TRY_END, ALWAYS, s->head);
    else
        emit_inner(a, closer, s, NULL, 0);
}

void leave_scopes(Assembler *a, const Statement *s, uint32_t remaining) {
    for (uint32_t i = 1; i <= a->open_scopes - remaining; i++)
        emit_closer(a, s, a->closers.at[a->closers.count - i]);
}

// Regions are numbered as they begin, so those within this scope have no lower number.
static bool leaves(Assembler *a, const Reference *reference, uint32_t region) {
    const Op *op = op_at(a, reference->op);
    if (op->region != region || op->kind == OP_CALL) return false;
    const Label *label = table_find(&a->labels, reference->scope, reference->name);
    return op->kind == OP_FAR_JUMP || !label || label->region < region;
}

// The jump now leads to an op that closes the scope, and a copy of it goes on from there.
static void divert(Assembler *a, const Statement *s, Reference *reference, uint32_t outer_region) {
    Op jump = *op_at(a, reference->op);
    Op *first_leg = op_at(a, reference->op);
    first_leg->kind = OP_JUMP;
    first_leg->text = NULL;
    land_here(a, reference->op);
    emit_closer(a, s, LAST(a->closers));
    LAST(a->program->ops).position = jump.position;
    jump.condition = ALWAYS;
    jump.region = outer_region;
    reference->op = next_op(a);
    PUSH(&a->program->pool, a->program->ops, jump);
}

// The body, and the ops that close it on each way out.
static void assemble_enclosed(Assembler *a, const Statement *s, Inner closer) {
    uint32_t outer_region = a->region, first_reference = a->references.count, onward = NO_OP;
    PUSH(&a->pool, a->closers, closer);
    a->wall = wall_of(a);
    a->open_scopes++;
    a->region = a->program->region_count++;
    assemble_body(a, s->operands, s->count);
    emit_closer(a, s, LAST(a->closers));
    LAST(a->program->ops).position = s->form->span.start + s->form->span.length - 1;
    for (uint32_t i = first_reference; i < a->references.count; i++) {
        if (!leaves(a, &a->references.at[i], a->region)) continue;
        if (onward == NO_OP)
            op_at(a, onward = emit_bare(a, OP_JUMP, ALWAYS, s->head))->region = outer_region;
        divert(a, s, &a->references.at[i], outer_region);
    }
    land_here(a, onward);
    a->region = outer_region;
    a->open_scopes--;
    a->closers.count--;
}

void assemble_scope(Assembler *a, const Statement *s) {
    bool is_atomic = s->name[0] == 'a';
    emit_inner(a, is_atomic ? ATOMIC_OPEN : SCOPE_OPEN, s, NULL, 0);
    assemble_enclosed(a, s, is_atomic ? ATOMIC_CLOSE : SCOPE_CLOSE);
}

// Its own two ops do nothing in the run. They only tell link_cleanups where the body lies.
//
//   (try 4) BODY (try-end) (ldf 0) (s 2) (catch) BRANCHES
void assemble_try(Assembler *a, const Statement *s) {
    uint32_t guard = emit_guard(a, s), start = emit_bare(a, OP_TRY, ALWAYS, s->head);
    a->has_try = true;
    assemble_enclosed(a, s, TRY_END);
    uint32_t end = next_op(a);
    emit_standard(a, s, "ldf", make_number(a, s->head, (Literal){0, NOTATION_DECIMAL}));
    uint32_t onward = emit_bare(a, OP_JUMP, ALWAYS, s->head);
    land_here(a, start);
    emit_inner(a, CATCH, s, NULL, 0);
    join_ops(a, end - 1);
    land_here(a, onward);
    land_here(a, guard);
}
