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
    note_mention(a, (Mention){.kind = CRSN_NAME_LABEL,
                              .name = label->name,
                              .span = reference->span,
                              .definition = label->position});
    op->target = label->op;
    if (op->kind == OP_FAR_JUMP)
        join_locals(a, reference->locals, label->locals);
    else if (label->region != op->region)
        diagnose(a->diagnostics, CRSN_ERROR, reference->span, "the jump to '%s' %s", label->name,
                 label->is_in_scope ? "leads into a (scope ...), an (atomic ...) or a (try ...)"
                                    : "crosses a barrier");
}

static void report_unknown_routine(Assembler *a, const RoutineUse *use) {
    Diagnostics *all = a->diagnostics;
    Suggestion suggestion = {use->name};
    diagnose(all, CRSN_ERROR, use->span, "unknown routine '%s'", use->name);
    EACH (entry, a->program->routine_names.entries) {
        const Routine *routine = entry->value;
        if (strcmp(entry->name, use->name) == 0)
            diagnostics_hint(all, "it is private to %s",
                             sources_place(&a->program->sources, routine->position).file);
        else if (entry->scope == GLOBAL_SCOPE ||
                 sources_find(&a->program->sources, routine->position) ==
                     sources_find(&a->program->sources, use->span.start))
            suggestion_offer(&suggestion, entry->name);
    }
    diagnostics_suggest(all, suggestion.best);
}

static Routine *find_routine(Assembler *a, const RoutineUse *use) {
    Diagnostics *all = a->diagnostics;
    Routine *first = table_find(&a->program->routine_names, use->scope, use->name);
    if (!first) {
        report_unknown_routine(a, use);
        return NULL;
    }
    for (Routine *routine = first; routine; routine = routine->overload) {
        if (use->arity == ANY_ARITY ? first->overload != NULL : (int)routine->arity != use->arity)
            continue;
        note_mention(a, (Mention){.kind = CRSN_NAME_ROUTINE,
                                  .name = use->name,
                                  .span = use->span,
                                  .definition = routine->position});
        return routine;
    }
    Text known = {0};
    for (const Routine *other = first; other; other = other->overload)
        text_format(&known, "%s%s/%u", known.length ? ", " : "", other->name, other->arity);
    if (use->arity == ANY_ARITY)
        diagnose(all, CRSN_ERROR, use->span,
                 "several routines are named '%s'; say which, as in &%s/%u", use->name, use->name,
                 first->arity);
    else
        diagnose(all, CRSN_ERROR, use->span, "no routine '%s' takes %d argument%s", use->name,
                 use->arity, use->arity == 1 ? "" : "s");
    diagnostics_hint(all, "there is %s", text_string(&known));
    text_free(&known);
    return NULL;
}

static void link_call(Assembler *a, const Reference *reference, Op *op) {
    const Routine *routine = find_routine(a, &(RoutineUse){.name = reference->name,
                                                           .arity = (int)op->operand_count,
                                                           .scope = reference->scope,
                                                           .span = reference->span});
    if (routine) op->target = routine->index;
}

bool link_routine_use(Assembler *a, RoutineUse *use) {
    Routine *routine = use->value ? NULL : find_routine(a, use);
    if (!routine) return use->value;
    routine->is_named_as_value = true;
    use->value = routine_value(a->program, routine);
    return true;
}

static void link_routine_value(const Assembler *a, Operand *operand) {
    if (operand->place == PLACE_CONSTANT && operand->notation == NOTATION_ROUTINE)
        operand->value = a->routine_uses.at[operand->value].value;
}

static void link_routine_values(Assembler *a) {
    if (!a->routine_uses.count) return;
    EACH (use, a->routine_uses)
        if (a->diagnostics->errors <= MAX_ERRORS) link_routine_use(a, use);
    EACH (operand, a->program->operands) link_routine_value(a, operand);
    EACH (global, a->program->globals) link_routine_value(a, &global->first_value);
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

static bool keeps_routines(const Program *program, const Module *module) {
    EACH (op, program->ops)
        if (op->kind == OP_APPLY && op->form->module == module &&
            op->form->is.traits & CRSN_KEEPS_ROUTINES)
            return true;
    return false;
}

// So far these rows have counted as calling back. They cannot, if their extension gets no routine
// to keep.
static void link_callers_of_kept(const Assembler *a) {
    const Module *module = NULL;
    bool keeps = false;
    EACH (caller, a->callers_of_kept) {
        if (caller->form->module != module)
            keeps = keeps_routines(a->program, module = caller->form->module);
        if (!keeps) caller->form->is.traits = caller->traits;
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
    link_routine_values(a);
    link_fields(a);
    if (diagnostics_failed(a->diagnostics)) return;
    link_callers_of_kept(a);
    link_nested_calls(a);
    place_variables(a);
    link_spills(a);
    link_skips(a->program);
    link_cleanups(a);
    link_releases(a);
    link_tested_flags(a);
}
