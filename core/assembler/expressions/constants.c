// An (=OP ...) that is worked out at assembly.
#include "assembler/expressions/expressions.h"
#include "runtime/execute.h"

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

static bool evaluate_fold(Assembler *a, const Node *form, Literal *result) {
    const Node *so_far = node_item(form, 1);
    for (uint32_t i = 2; i < form->is.count; i++) {
        if (!evaluate_instruction(a, make_pair(a, form, so_far, node_item(form, i)), result))
            return false;
        so_far = make_number(a, form, *result);
    }
    return true;
}

bool evaluate_instruction(Assembler *a, const Node *form, Literal *result) {
    if (is_fold(a, form)) return evaluate_fold(a, form, result);
    Nested nested;
    if (!check_nested(a, form, 1, &nested)) return false;
    const Statement *s = &nested.statement;
    if (!nested.match.form || !(nested.match.form->is.traits & CRSN_PURE))
        return error_at(
            a, s->head,
            "'%s' is not a pure instruction with a result, so it cannot run at assembly", s->name);
    for (uint32_t i = 0; i < s->count; i++)
        if (is_object(s->operands[i]))
            return error_at(a, s->head, "the operands of '%s' must be known at assembly",
                            s->head->is.text);
    Program *program = a->program;
    uint32_t op_count = program->ops.count, operand_count = program->operands.count;
    bool known = emit_matched(a, s, nested.match, nested.width) && run_now(a, s->head, result);
    program->ops.count = op_count;
    program->operands.count = operand_count;
    return known;
}
