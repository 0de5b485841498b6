// Matches a statement to a row of an instruction table.
#include <string.h>

#include "assembler/assembler.h"
#include "registry/signature.h"
#include "runtime/builtins.h"
#include "runtime/execute.h"

typedef struct Match {
    const Form *form;
    bool is_short;
} Match;

// In a short form, operand 0 also stands for the first input.
static uint32_t parameter_index(Match match, uint32_t operand) {
    uint32_t index = operand + (match.is_short && operand >= match.form->outputs);
    return index < match.form->parameters.count ? index : match.form->parameters.count - 1;
}

static bool count_fits(Match match, uint32_t count) {
    const Form *form = match.form;
    if (match.is_short && !form->has_short_form) return false;
    count += match.is_short;
    bool repeats = form->parameters.count && LAST(form->parameters).repeats;
    return count >= form->required && (count <= form->parameters.count || repeats);
}

// A string stands for a buffer only where no form takes it as it is.
static bool shape_fits(const Parameter *parameter, const Node *node, bool makes_buffers) {
    bool is_string = node_is(node, CRSN_NODE_STRING);
    if (is_string && makes_buffers) return !(parameter->role & ROLE_WRITE);
    bool is_list = node_is(node, CRSN_NODE_LIST) && !is_computed(node);
    bool is_object = node_is(node, CRSN_NODE_SYMBOL) && node->is.text[0] == '@';
    if (parameter->role == ROLE_OBJECT) return is_object;
    if (parameter->role == ROLE_TEXT) return is_object || is_string;
    return (parameter->role == ROLE_LIST) == (is_string || is_list);
}

static bool shapes_fit(Match match, const Statement *s, bool makes_buffers) {
    for (uint32_t i = 0; i < s->count; i++)
        if (!shape_fits(&match.form->parameters.at[parameter_index(match, i)], s->operands[i],
                        makes_buffers))
            return false;
    return true;
}

// Failing a true fit, one with the right count gives the most precise error.
static Match find_match(const Form *forms, const Statement *s) {
    Match near = {0};
    for (int round = 0; round < 4; round++) {
        for (Match match = {forms, round % 2}; match.form; match.form = match.form->next) {
            if (!count_fits(match, s->count)) continue;
            if (shapes_fit(match, s, round >= 2)) return match;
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
        if (push_operand(a, s->operands[i], &parameter, shape, s, width)) continue;
        valid = false;
        if (!form->is_inner) hint_usage(a, form);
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
    Match match = find_match(forms, s);
    if (!match.form) {
        error_at(a, s->head, "'%s' does not take %u operand%s", s->name, s->count,
                 s->count == 1 ? "" : "s");
        hint_usage(a, forms);
        return false;
    }
    uint32_t first = a->program->operands.count;
    unsigned bits = match.form->max_width ? (unsigned)width : 0;
    if (!check_width(a, s, match.form, width) || !push_operands(a, s, match, bits)) return false;
    Op *op = op_at(a, emit_op(a, op_kind_of(match.form), s->condition, s->head, first));
    op->form = match.form;
    op->width = (uint8_t)bits;
    a->program->has_coroutines |=
        (match.form->is.traits & (TRAIT_SPAWNS | TRAIT_OFFERS | TRAIT_GIVES_RESULTS)) != 0;
    if (a->program->strings.entries.count) warn_of_strings(a, s, op);
    return true;
}

// Runs the last op on its constants. It was assembled with `_` for each output.
static bool run_now(Assembler *a, const Node *head, Literal *result) {
    const Op *op = &LAST(a->program->ops);
    const Operand *operands = op_operands(a->program, op);
    crsn_value *inputs = NEW_ARRAY(node_pool(a), crsn_value, op->operand_count);
    crsn_call call = prepare_call(a->program, op);
    call.in = inputs;
    call.out = NEW_ARRAY(node_pool(a), crsn_value, op->operand_count);
    uint64_t *items = NEW_ARRAY(node_pool(a), uint64_t, op->operand_count);
    for (const Operand *operand = operands; operand < operands + op->operand_count; operand++) {
        if (operand->indirect || operand->place == PLACE_REGISTER ||
            operand->notation >= NOTATION_STRING)
            return error_at(a, head, "the operands of '%s' must be known at assembly",
                            head->is.text);
        if (operand->place == PLACE_LIST) {
            crsn_list *list = NEW(node_pool(a), crsn_list);
            *list = (crsn_list){items, operand->value};
            (inputs++)->list = list;
        } else if (operand->role == ROLE_ITEM) {
            *items++ = operand->value;
        } else if (operand->role & ROLE_INPUT) {
            (inputs++)->u = operand->value;
        }
    }
    op->form->is.run(&call);
    const char *fault = runtime_take_fault(a->loader->runtime);
    if (fault) return error_at(a, head, "%s", fault);
    if (call.flags & CRSN_NO_WRITE)
        return error_at(a, head, "'%s' refuses these operands", head->is.text);
    Notation decimal = call.out[0].i < 0 ? NOTATION_NEGATIVE : NOTATION_DECIMAL;
    Hint output = op->form->parameters.at[0].hint;
    *result = (Literal){call.out[0].u, output == HINT_FLOAT ? NOTATION_FLOAT
                                       : output == HINT_INT ? decimal
                                                            : NOTATION_BITS};
    return true;
}

bool evaluate_instruction(Assembler *a, const Node *form, Literal *result) {
    const Node *head = node_item(form, 0);
    const char *name = head->is.text + 1;
    int width;
    const Mnemonic *mnemonic = find_mnemonic(a, head, name, &width);
    if (!mnemonic) return false;
    uint32_t given = form->is.count - 1;
    const Form *chosen = mnemonic->forms;
    while (chosen && chosen->next && !count_fits((Match){chosen}, given + chosen->outputs))
        chosen = chosen->next;
    if (!chosen || !(chosen->is.traits & CRSN_PURE) || !chosen->outputs)
        return error_at(
            a, head, "'%s' is not a pure instruction with a result, so it cannot run at assembly",
            name);

    Form alone = *chosen;
    alone.next = NULL;
    alone.has_short_form = false;
    uint32_t outputs = chosen->outputs;
    if (!count_fits((Match){&alone}, given + outputs))
        return error_at(a, head, "'%s' does not take %u operand%s", head->is.text, given,
                        given == 1 ? "" : "s");
    const Node discard = {{CRSN_NODE_SYMBOL, 1, .text = "_"}, head->span};
    const Node **operands = NEW_ARRAY(node_pool(a), const Node *, outputs + given);
    for (uint32_t i = 0; i < outputs + given; i++)
        operands[i] = i < outputs ? &discard : node_item(form, 1 + i - outputs);

    Program *program = a->program;
    uint32_t op_count = program->ops.count, operand_count = program->operands.count;
    Statement s = {.form = form,
                   .head = head,
                   .name = name,
                   .condition = ALWAYS,
                   .operands = operands,
                   .count = outputs + given};
    bool known = assemble_instruction(a, &s, &alone, width) && run_now(a, head, result);
    program->ops.count = op_count;
    program->operands.count = operand_count;
    return known;
}
