// Inserts and removes ops, and renumbers whatever refers to one.
#include "assembler/assembler.h"

// The new indices that stand for one old index.
typedef struct Moved {
    uint32_t start;   // the first op that does not belong to the one before
    uint32_t landing; // where a jump now lands
    uint32_t own;     // the op itself; or if that is gone, the next
} Moved;

static void renumber_ops(Program *program, const Moved *moved) {
    EACH (op, program->ops) {
        if (op_target_count(op)) op->target = moved[op->target].landing;
        if (op->kind == OP_SWITCH)
            EACH (each, *op->cases) each->target = moved[each->target].landing;
    }
}

static void renumber_names(Assembler *a, const Moved *moved) {
    Program *program = a->program;
    EACH (routine, program->routines) (*routine)->entry = moved[(*routine)->entry].start;
    EACH (label, program->labels) (*label)->op = moved[(*label)->op].landing;
    EACH (scope, program->scopes) {
        (*scope)->first = moved[(*scope)->first].start;
        (*scope)->end = moved[(*scope)->end].start;
    }
    EACH (alias, program->aliases) {
        alias->first = moved[alias->first].start;
        if (alias->last_use) alias->last_use = 1 + moved[alias->last_use - 1].own;
    }
    EACH (release, a->releases)
        *release = (Release){moved[release->op].own, moved[release->first].start,
                             moved[release->end].start};
    if (a->dialogue) a->dialogue->first_op = moved[a->dialogue->first_op].landing;
}

void splice(Assembler *a, Edits edits) {
    if (!edits.count) return;
    Program *program = a->program;
    uint32_t old_count = program->ops.count, count = 0, next = 0;
    Op *ops = NEW_ARRAY(&program->pool, Op, (size_t)old_count + edits.count);
    Moved *moved = NEW_ARRAY(&a->pool, Moved, old_count);
    for (uint32_t at = 0; at < old_count; at++) {
        bool stays = true;
        moved[at] = (Moved){count, count};
        for (; next < edits.count && edits.at[next].at == at; next++) {
            Rank rank = edits.at[next].rank;
            stays &= rank != REMOVES_OP;
            if (rank != REMOVES_OP) ops[count++] = edits.at[next].op;
            if (rank < STARTS_ROUTINE) moved[at].start = count;
            if (rank < STARTS_OP) moved[at].landing = count;
        }
        moved[at].own = count;
        if (!stays) continue;
        ops[count] = *op_at(a, at);
        // The ops that jumps now land on have begun its statement.
        if (moved[at].landing < count) {
            ops[moved[at].landing].continues = ops[count].continues;
            ops[count].continues = true;
        }
        count++;
    }
    program->ops.at = ops;
    program->ops.count = program->ops.capacity = count;
    renumber_ops(program, moved);
    renumber_names(a, moved);
}

Op copy_beside(Assembler *a, const Op *beside, uint64_t to, uint64_t from) {
    Program *program = a->program;
    PUSH(&program->pool, program->operands,
         ((Operand){.value = to, .place = PLACE_REGISTER, .role = ROLE_WRITE}));
    PUSH(&program->pool, program->operands,
         ((Operand){.value = from, .parameter = 1, .place = PLACE_REGISTER, .role = ROLE_READ}));
    if (program->most_operands < 2) program->most_operands = 2;
    return (Op){.kind = OP_APPLY,
                .is_nested = true,
                .continues = true,
                .first_operand = program->operands.count - 2,
                .operand_count = 2,
                .region = beside->region,
                .position = beside->position,
                .form = copying_form(a)};
}
