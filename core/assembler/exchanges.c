// An op cannot give a result once its coroutine has been suspended in it. So the instructions that
// hand a value over, wait, and then give another one become two ops each:
//
//   (yield to value)         →    yield-for-answer value;  take-answer to
//   (resume to @co value)    →    answer @co value;        ld to @co
#include "assembler/assembler.h"
#include "runtime/coroutines/coroutine.h"

bool is_exchange(const Form *form) {
    return !form->is_inner && (form->is.run == run_ask || form->is.run == run_answer);
}

// Adds an op like `whole`, but of that form and with those operands.
static void add_part(Assembler *a, Op whole, const Form *form, const Operand *operands,
                     uint32_t count) {
    Program *program = a->program;
    whole.form = form;
    whole.first_operand = program->operands.count;
    whole.operand_count = count;
    for (uint32_t i = 0; i < count; i++) {
        PUSH(&program->pool, program->operands, operands[i]);
        LAST(program->operands).parameter = (uint16_t)i;
        LAST(program->operands).role = form->parameters.at[i].role;
    }
    PUSH(&program->pool, program->ops, whole);
}

void split_exchange(Assembler *a) {
    Program *program = a->program;
    Op whole = POP(program->ops);
    Operand operands[3] = {0};
    for (uint32_t i = 0; i < whole.operand_count; i++)
        operands[i] = op_operands(program, &whole)[i];
    bool asks = whole.form->is.run == run_ask;
    add_part(a, whole, inner_form(a, asks ? ASK : ANSWER), operands + 1, whole.operand_count - 1);
    if (!asks)
        add_part(a, whole, copying_form(a), operands, 2);
    else if (operands[0].place != PLACE_DISCARD)
        add_part(a, whole, inner_form(a, TAKE_ANSWER), operands, 1);
}
