// Matches a statement to a row of an instruction table.
#include <string.h>

#include "assembler/assembler.h"
#include "registry/signature.h"
#include "runtime/builtins.h"

// In a short form, operand 0 also stands for the first input.
static uint32_t parameter_index(Match match, uint32_t operand) {
    uint32_t index = operand + (match.is_short && operand >= match.form->outputs);
    return index < match.form->parameters.count ? index : match.form->parameters.count - 1;
}

const Parameter *parameter_for(Match match, uint32_t operand) {
    return &match.form->parameters.at[parameter_index(match, operand)];
}

static bool count_fits(Match match, uint32_t count) {
    const Form *form = match.form;
    if (match.is_short && !form->has_short_form) return false;
    count += match.is_short;
    bool repeats = form->parameters.count && LAST(form->parameters).repeats;
    return count >= form->required && (count <= form->parameters.count || repeats);
}

// How far an operand may be stretched. Each is allowed only where no row fits without it.
typedef enum Leeway {
    AS_WRITTEN,
    PATHS_AS_OBJECTS,   // a field or an item stands for the object whose handle it holds
    STRINGS_AS_BUFFERS, // and a string for the handle of a buffer
} Leeway;

static bool shape_fits(Assembler *a, const Parameter *parameter, const Node *node, Leeway leeway) {
    bool is_string = node_is(node, CRSN_NODE_STRING);
    if (is_string && leeway == STRINGS_AS_BUFFERS) return !(parameter->role & ROLE_WRITE);
    if (parameter->role & (ROLE_OBJECT | ROLE_TEXT))
        return is_object(node) ? leeway != AS_WRITTEN || !is_path(a, node)
                               : is_string && parameter->role == ROLE_TEXT;
    bool is_list = node_is(node, CRSN_NODE_LIST) && !is_computed(node);
    return (parameter->role == ROLE_LIST) == (is_string || is_list);
}

static bool shapes_fit(Assembler *a, Match match, const Statement *s, Leeway leeway) {
    for (uint32_t i = 0; i < s->count; i++)
        if (!shape_fits(a, parameter_for(match, i), s->operands[i], leeway)) return false;
    return true;
}

bool is_true_fit(Assembler *a, Match match, const Statement *s) {
    return match.form && (shapes_fit(a, match, s, PATHS_AS_OBJECTS) ||
                          shapes_fit(a, match, s, STRINGS_AS_BUFFERS));
}

Match find_match(Assembler *a, const Form *forms, const Statement *s) {
    Match near = {0};
    for (int round = 0; round < 2 * (STRINGS_AS_BUFFERS + 1); round++) {
        for (Match match = {forms, round % 2}; match.form; match.form = match.form->next) {
            if (!count_fits(match, s->count)) continue;
            if (shapes_fit(a, match, s, round / 2)) return match;
            if (!near.form) near = match;
        }
    }
    return near;
}

static void hint_usage(Assembler *a, const Form *forms) {
    Text usage = {0};
    for (const Form *form = forms; form; form = form->next) {
        for (int is_short = 0; is_short <= form->has_short_form; is_short++) {
            text_put(&usage, usage.length ? " or " : "");
            signature_usage(form, is_short, &usage);
        }
    }
    diagnostics_hint(a->diagnostics, "expected %s", text_string(&usage));
    text_free(&usage);
}

static bool push_operands(Assembler *a, const Statement *s, Match match, unsigned width) {
    const Form *form = match.form;
    bool valid = true;
    for (uint32_t i = 0; i < s->count; i++) {
        uint32_t index = parameter_index(match, i);
        Operand shape = {.parameter = (uint16_t)index, .role = form->parameters.at[index].role};
        if (match.is_short && i == 0) {
            index = form->outputs;
            shape.role = ROLE_READ | ROLE_WRITE;
        }
        Parameter parameter = form->parameters.at[index];
        if (form->is.traits & TRAIT_SPAWNS && parameter.is_routine && s->count <= BANK_SIZE + 2)
            parameter.arity = (uint8_t)(s->count - 1);
        if (!push_operand(a, s->operands[i], &parameter, shape, s, width)) {
            valid = false;
            if (!form->is_inner && !is_computed(s->operands[i])) hint_usage(a, form);
        } else if (form->is.traits & TRAIT_TAKES_HANDLES && parameter.role == ROLE_OBJECT) {
            LAST(a->program->operands).role = ROLE_READ;
            LAST(a->program->operands).indirect = false;
        }
    }
    for (uint32_t i = s->count + match.is_short; i < form->parameters.count; i++)
        if (form->parameters.at[i].has_default)
            PUSH(&a->program->pool, a->program->operands,
                 (Operand){.value = form->parameters.at[i].fallback,
                           .parameter = (uint16_t)i,
                           .place = PLACE_CONSTANT,
                           .role = ROLE_READ});
    return valid;
}

static bool check_width(Assembler *a, const Statement *s, const Form *form, int width) {
    return !form->max_width || (width >= form->min_width && width <= form->max_width) ||
           error_at(a, s->head, "the width in '%s' must be from %u to %u", s->name, form->min_width,
                    form->max_width);
}

bool assemble_instruction(Assembler *a, const Statement *s, const Form *forms, int width) {
    Match match = find_match(a, forms, s);
    if (!match.form) {
        if (report_split_object(a, s)) return false;
        error_at(a, s->head, "'%s' does not take %u operand%s", s->name, s->count,
                 s->count == 1 ? "" : "s");
        hint_usage(a, forms);
        return false;
    }
    if (match.form->is.traits & TRAIT_COPIES && node_is(s->operands[0], CRSN_NODE_LIST) &&
        !is_computed(s->operands[0]))
        return assemble_several(a, s);
    if (is_exchange(match.form)) return emit_flattened(a, s, match, width);
    for (uint32_t i = 0; i < s->count; i++)
        if (operand_needs_ops(a, s->operands[i])) return emit_flattened(a, s, match, width);
    return emit_matched(a, s, match, width);
}

bool emit_matched(Assembler *a, const Statement *s, Match match, int width) {
    uint32_t first = a->program->operands.count;
    unsigned bits = match.form->max_width ? (unsigned)width : 0;
    if (!check_width(a, s, match.form, width) || !push_operands(a, s, match, bits)) return false;
    Op *op = op_at(a, emit_op(a, op_kind_of(match.form), s->condition, s->head, first));
    op->form = match.form;
    op->width = (uint8_t)bits;
    op->is_nested = s->is_nested;
    op->must_write =
        (s->is_nested && op->kind == OP_APPLY) || op_has_quirk(op, QUIRK_NEVER_REFUSES);
    a->program->has_coroutines |=
        (match.form->is.traits & (TRAIT_SPAWNS | TRAIT_OFFERS | TRAIT_GIVES_RESULTS)) != 0;
    if (a->program->strings.entries.count) warn_of_strings(a, s, op);
    if (is_exchange(match.form)) split_exchange(a);
    return true;
}
