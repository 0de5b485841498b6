// Points jumps and calls at their targets, once all of the source is read.
#include <string.h>

#include "assembler/assembler.h"
#include "support/suggest.h"

static void report_label(Assembler *a, const Reference *reference) {
    Diagnostics *all = a->diagnostics;
    bool far = reference->scope == GLOBAL_SCOPE, elsewhere = false;
    Suggestion suggestion = {reference->name};
    EACH (entry, a->labels.entries) {
        if (entry->scope == reference->scope) suggestion_offer(&suggestion, entry->name);
        elsewhere |= strcmp(entry->name, reference->name) == 0;
    }
    diagnose(all, CRSN_ERROR, reference->span, "unknown %slabel '%s'", far ? "far " : "",
             reference->name);
    if (elsewhere && far)
        diagnostics_hint(all, "mark it with (far %s)", reference->name);
    else if (elsewhere)
        diagnostics_hint(all, "it lies across a barrier, in another routine or the root");
    else
        diagnostics_suggest(all, suggestion.best);
}

static void link_jump(Assembler *a, const Reference *reference, Op *op) {
    const Label *label = table_find(&a->labels, reference->scope, reference->name);
    if (!label) return report_label(a, reference);
    op->target = label->op;
    if (op->kind == OP_JUMP && label->region != op->region)
        diagnose(a->diagnostics, CRSN_ERROR, reference->span, "the jump to '%s' crosses a barrier",
                 label->name);
}

static void report_routine(Assembler *a, const Reference *reference, uint32_t arity) {
    Diagnostics *all = a->diagnostics;
    const Routine *other = table_find(&a->program->routine_names, 0, reference->name);
    if (!other) {
        Suggestion suggestion = {reference->name};
        EACH (entry, a->program->routine_names.entries) suggestion_offer(&suggestion, entry->name);
        diagnose(all, CRSN_ERROR, reference->span, "unknown routine '%s'", reference->name);
        return diagnostics_suggest(all, suggestion.best);
    }
    Text known = {0};
    for (; other; other = other->overload)
        text_format(&known, "%s%s/%u", known.length ? ", " : "", other->name, other->arity);
    diagnose(all, CRSN_ERROR, reference->span, "no routine '%s' takes %u argument%s",
             reference->name, arity, arity == 1 ? "" : "s");
    diagnostics_hint(all, "there is %s", text_string(&known));
    text_free(&known);
}

static void link_call(Assembler *a, const Reference *reference, Op *op) {
    const Routine *routine = program_routine(a->program, reference->name, op->operand_count);
    if (routine)
        op->target = routine->index;
    else
        report_routine(a, reference, op->operand_count);
}

// A constant skip that may land is a jump. One that may not stays, to fault if it is ever run.
static void link_skips(Program *program) {
    for (uint32_t i = 0; i < program->ops.count; i++) {
        Op *op = &program->ops.at[i];
        if (op->kind != OP_SKIP) continue;
        const Operand *distance = op_operands(program, op);
        if (distance->place != PLACE_CONSTANT || distance->indirect ||
            program_skip(program, i, distance->value, &op->target))
            continue;
        op->kind = OP_JUMP;
        op->operand_count = 0;
    }
}

void link_program(Assembler *a) {
    close_stray_blocks(a, 0);
    emit_bare(a, OP_END, ALWAYS, NULL);
    EACH (reference, a->references) {
        if (a->diagnostics->errors > MAX_ERRORS) break;
        Op *op = op_at(a, reference->op);
        (op->kind == OP_CALL ? link_call : link_jump)(a, reference, op);
    }
    link_skips(a->program);
}
