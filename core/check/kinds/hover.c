// What a name holds at one place in the source.
#include <string.h>

#include "check/kinds/kinds.h"

typedef struct Question {
    const char *name;
    Position position;
    const Alias *alias; // that is defined there; or NULL
    Position nearest;   // the last op before the position that has the name
    Value answer;
} Question;

static bool is_named(const Frame *frame, const Operand *operand, const Question *q) {
    const Program *program = frame->inference->program;
    if (operand->place != PLACE_REGISTER || operand->is_temporary) return false;
    if (register_parse(q->name) >= 0) return operand->value == (uint64_t)register_parse(q->name);
    const Scope *routine = program_scope_at(program, frame->op);
    EACH (alias, program->aliases)
        if (alias->number == operand->value && alias_is_visible(alias, routine) &&
            (q->alias ? alias == q->alias : strcmp(alias->name, q->name) == 0))
            return true;
    return false;
}

static Value value_after(const Frame *frame, uint64_t number) {
    Frame later = *frame;
    later.values = memcpy(frame->inference->entry_values, frame->values,
                          frame->unit->registers.count * sizeof(Value));
    later.is_conditional = false;
    apply_effects(&later);
    return value_in(&later, number);
}

static void look_at_op(Frame *frame, void *question) {
    Question *q = question;
    const Program *program = frame->inference->program;
    const Op *op = &program->ops.at[frame->op];
    const Operand *operands = op_operands(program, op);
    if (!q->alias && (op->position > q->position || op->position < q->nearest)) return;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (!is_named(frame, &operands[i], q)) continue;
        if (!q->alias && op->position > q->nearest) q->answer = (Value){0};
        q->nearest = op->position;
        if (reads_register(&operands[i]))
            join_value(frame->inference, &q->answer, value_of(frame, &operands[i]));
        if (writes_register(&operands[i]))
            join_value(frame->inference, &q->answer, value_after(frame, operands[i].value));
    }
}

static void look_at_fields(Inference *inference, Question *q) {
    EACH (kind, inference->program->kinds)
        for (uint32_t i = 0; *kind && i < (*kind)->field_count; i++)
            if (strcmp((*kind)->fields[i], q->name + 1) == 0)
                join_value(inference, &q->answer, inference->fields[(*kind)->number][1 + i].value);
}

const char *describe_value_at(const Checker *c, Position position, const char *name) {
    Inference inference;
    infer(&inference, c);
    const Source *source = sources_find(&c->program->sources, position);
    Question q = {.name = name, .position = position, .nearest = source->base};
    EACH (alias, c->program->aliases)
        if (alias->span.start == position) q.alias = alias;
    if (*name == '.')
        look_at_fields(&inference, &q);
    else
        replay(&inference, look_at_op, &q);
    return name_value(&inference, q.answer, position);
}
