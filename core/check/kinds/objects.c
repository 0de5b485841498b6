// Fields that a record lacks, and objects of the wrong type.
#include <string.h>

#include "check/kinds/kinds.h"

static bool has_field(const RecordKind *kind, const Field *field) {
    return kind && kind->number < field->kind_count && field->words[kind->number];
}

// A routine that asks for the kind is written for more kinds than it may happen to get.
static bool asks_for_kind(const Frame *frame, const Field *field) {
    const Program *program = frame->inference->program;
    const Unit *unit = unit_at(&frame->inference->checker->analysis, frame->op);
    for (uint32_t i = unit->first; i < unit->end; i++) {
        const Op *op = &program->ops.at[i];
        if (is_core_op(op, "is") &&
            (!field || has_field(program->kinds.at[op_operands(program, op)[1].value], field)))
            return true;
    }
    return false;
}

static void check_field(Frame *frame, const Operand *name) {
    Inference *inference = frame->inference;
    const Field *field = &inference->program->fields.at[name->value];
    Value value = value_of(frame, name - 1);
    if (!is_only(value, MAY_BE_OBJECT)) return;
    EACH_BIT (bit, value.types)
        if (has_field(inference->types.at[bit].record, field)) return;
    Position position = inference->program->ops.at[frame->op].position;
    // An operand that is both read and written has two ops.
    if (position == inference->last_warned || asks_for_kind(frame, field)) return;
    inference->last_warned = position;
    WARN(inference->checker, frame->op, "%s holds %s, which has no field '%s'",
         name_operand(frame, name - 1), name_value(inference, value, position), field->name);
}

static void check_type(Frame *frame, const Op *op, const Operand *operand) {
    Inference *inference = frame->inference;
    const Parameter *parameter = parameter_read(op, operand);
    if (!parameter || !parameter->type) return;
    Value value = value_of(frame, operand);
    if (!is_only(value, MAY_BE_OBJECT)) return;
    EACH_BIT (bit, value.types)
        if (!inference->types.at[bit].record &&
            strcmp(inference->types.at[bit].name, parameter->type->hooks.name) == 0)
            return;
    if (!asks_for_kind(frame, NULL))
        WARN(inference->checker, frame->op, "'%s' needs an object of type '%s', but %s holds %s",
             op->form->is.name, parameter->type->hooks.name, name_operand(frame, operand),
             name_value(inference, value, op->position));
}

static void check_op(Frame *frame, void *) {
    const Program *program = frame->inference->program;
    const Op *op = &program->ops.at[frame->op];
    const Operand *field = field_operand(program, op);
    if (field) check_field(frame, field);
    for (uint32_t i = 0; i < op->operand_count; i++)
        check_type(frame, op, &op_operands(program, op)[i]);
}

void check_objects(Inference *inference) { replay(inference, check_op, NULL); }
