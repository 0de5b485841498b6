// (edition ...), and finding out which refusals the program tests for.
#include <string.h>

#include "assembler/assembler.h"
#include "program/tested.h"

// Programs used this library before there were editions, and may hide the handles that it gives
// them. For their sake it has the edition of the file that includes it.
static bool follows_includer(const File *file) {
    return file->is_standard && strcmp(strrchr(file->path, '/'), "/script.csn") == 0;
}

void assemble_edition(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 1, 1)) return;
    const Node *number = s->operands[0];
    uint64_t edition = node_is(number, CRSN_NODE_INTEGER) ? number->is.value.u : 0;
    if (a->file.statement_count || a->nesting != a->file.nesting) {
        error_at(a, s->head, "'edition' must be the first statement of its file");
    } else if (edition != 1 && edition != 2) {
        error_at(a, number, "this crsn knows the editions 1 and 2");
    } else if (a->file.includer_is_edition_2 || !follows_includer(&a->file)) {
        a->file.is_edition_2 = edition == 2;
        a->program->collects |= edition == 2;
    }
}

void link_tested_flags(Assembler *a) {
    Program *program = a->program;
    if (!program->collects) return;
    const uint16_t *tested = flags_tested_from(program, &a->pool);
    for (uint32_t i = 0; i < program->ops.count; i++)
        if (op_at(a, i)->kind < OP_NOP) op_at(a, i)->tested = tested[i + 1];
}
