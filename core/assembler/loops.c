// (loop), (for) and (each), and the ways out of them.
#include <string.h>

#include "assembler/assembler.h"

// Assembles the statement's operands from `first` on as the body.
static OpenLoop assemble_turn(Assembler *a, const Statement *s, uint32_t first) {
    OpenLoop loop = {.wall = wall_of(a), .open_scopes = a->open_scopes}, *outer = a->loop;
    a->loop = &loop;
    assemble_body(a, s->operands + first, s->count - first);
    a->loop = outer;
    if (wall_of(a) != loop.wall) error_at(a, s->head, "this loop would jump across a barrier");
    return loop;
}

static void close_loop(Assembler *a, const Statement *s, const OpenLoop *loop, Condition again,
                       uint32_t start, uint32_t next_turn) {
    op_at(a, emit_bare(a, OP_JUMP, again, s->head))->target = start;
    EACH (op, loop->continues) op_at(a, *op)->target = next_turn;
    EACH (op, loop->breaks) land_here(a, *op);
}

void assemble_loop(Assembler *a, const Statement *s) {
    uint32_t start = next_op(a);
    OpenLoop loop = assemble_turn(a, s, 0);
    close_loop(a, s, &loop, ALWAYS, start, start);
}

// Both ends are read, in order, before the counter is written.
static const Node *start_counting(Assembler *a, const Statement *s, const Node *counter) {
    const Node *from = s->operands[1], *to = s->operands[2];
    if (is_object(counter)) {
        error_at(a, counter, "the counter must be a register");
        return NULL;
    }
    if (operand_needs_ops(a, to) ||
        (is_object(to) && (is_object(from) || operand_needs_ops(a, from))) ||
        (operand_needs_ops(a, from) && !node_is(to, CRSN_NODE_INTEGER)))
        from = pin_value(a, s, from);
    to = from ? pin_value(a, s, to) : NULL;
    return to && emit_copy(a, s, counter, from) &&
                   emit_inner(a, FOR_TEST, s, (const Node *[]){counter, to}, 2)
               ? to
               : NULL;
}

void assemble_for(Assembler *a, const Statement *s) {
    enum { IF_BELOW = CONDITION_ANY | CRSN_LT };
    if (!expect_operands(a, s, 3, UINT32_MAX)) return;
    uint32_t in_use = temporaries_in_use(a);
    const Node *counter = is_discard(s->operands[0]) ? take_temporary(a, s->head) : s->operands[0];
    const Node *to = start_counting(a, s, counter);
    uint32_t skip = emit_bare(a, OP_JUMP, condition_opposite(IF_BELOW), s->head),
             start = next_op(a);
    OpenLoop loop = assemble_turn(a, s, 3);
    uint32_t next_turn = next_op(a);
    if (to && emit_inner(a, FOR_NEXT, s, (const Node *[]){counter, to}, 2)) {
        // The body may have given those names other meanings.
        Operand *operands = a->program->operands.at;
        for (uint32_t i = 0; i < 2; i++) {
            Operand *own = &operands[LAST(a->program->ops).first_operand + i];
            uint8_t role = own->role;
            *own = operands[op_at(a, skip - 1)->first_operand + i];
            own->role = role;
        }
    }
    close_loop(a, s, &loop, IF_BELOW, start, next_turn);
    land_here(a, skip);
    release_temporaries(a, in_use);
}

void assemble_each(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 2, UINT32_MAX)) return;
    uint32_t in_use = temporaries_in_use(a);
    const Node *items = s->operands[1], *index = take_temporary(a, s->head);
    if (is_object(items)) items = pin_operand(a, s, items);
    emit_copy(a, s, index, make_number(a, s->head, (Literal){0, NOTATION_DECIMAL}));
    uint32_t start = next_op(a);
    if (items) emit_inner(a, EACH_ITEM, s, (const Node *[]){s->operands[0], items, index}, 3);
    uint32_t end = emit_bare(a, OP_JUMP, CONDITION_ANY | CRSN_OV, s->head);
    emit_inner(a, EACH_NEXT, s, &index, 1);
    OpenLoop loop = assemble_turn(a, s, 2);
    close_loop(a, s, &loop, ALWAYS, start, start);
    land_here(a, end);
    release_temporaries(a, in_use);
}

// (break) and (continue).
void assemble_loop_jump(Assembler *a, const Statement *s) {
    OpenLoop *loop = a->loop;
    if (!expect_operands(a, s, 0, 0)) return;
    if (!loop || loop->wall != wall_of(a)) {
        error_at(a, s->head,
                 loop ? "'%s' would jump across a barrier" : "'%s' is not inside a loop", s->name);
        return;
    }
    uint32_t guard = a->open_scopes > loop->open_scopes ? emit_guard(a, s) : NO_OP;
    leave_scopes(a, s, loop->open_scopes);
    uint32_t jump = emit_bare(a, OP_JUMP, guard == NO_OP ? s->condition : ALWAYS, s->head);
    Indices *jumps = strcmp(s->name, "break") == 0 ? &loop->breaks : &loop->continues;
    PUSH(&a->pool, *jumps, jump);
    land_here(a, guard);
}
