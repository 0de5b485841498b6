// The words for values and for where they came from.
#include <stdarg.h>
#include <stdio.h>

#include "check/kinds/kinds.h"

static const char *pooled(const Inference *inference, const char *format, ...) CRSN_PRINTF(2, 3);
static const char *pooled(const Inference *inference, const char *format, ...) {
    enum { LONGEST = 1024 };
    char words[LONGEST];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    return pool_copy(inference->pool, words);
}

static const char *either(const Inference *inference, const char *first, const char *second) {
    return first ? pooled(inference, "%s or %s", first, second) : second;
}

static const char *name_object(const Inference *inference, Value value) {
    const char *words = NULL;
    EACH_BIT (bit, value.types) {
        const ObjectType *type = &inference->types.at[bit];
        words = either(inference, words,
                       pooled(inference, type->record ? "a record '%s'" : "an object of type '%s'",
                              type->name));
    }
    return words ?: "an object";
}

const char *name_line(const Inference *inference, Position position, Position near) {
    const Sources *sources = &inference->program->sources;
    crsn_place place = sources_place(sources, position);
    return sources_find(sources, position) == sources_find(sources, near)
               ? pooled(inference, "line %u", place.line)
               : pooled(inference, "%s:%u", place.file, place.line);
}

const char *name_value(const Inference *inference, Value value, Position near) {
    const char *words = NULL,
               *sorts[SORT_COUNT] = {"an integer", "a float", name_object(inference, value)};
    if (value.may_be & MAY_BE_DELETED) value.may_be |= MAY_BE_OBJECT;
    for (Sort sort = 0; sort < SORT_COUNT; sort++)
        if (value.may_be >> sort & 1)
            words = either(inference, words,
                           pooled(inference, "%s from %s", sorts[sort],
                                  name_line(inference, value.from[sort].position, near)));
    if (value.may_be & MAY_BE_ROUTINE) words = either(inference, words, "a routine");
    if (words && value.may_be & MAY_BE_ANYTHING && (value.types || !(value.may_be & MAY_BE_OBJECT)))
        words = either(inference, words, "something else");
    return words ?: value.may_be == MAY_BE_ZERO ? "0" : NULL;
}

static const char *name_register(const Program *program, uint32_t op, uint64_t number) {
    const Scope *routine = program_scope_at(program, op);
    const char *name = program_variable(program, op, number);
    EACH (alias, program->aliases)
        if (alias->number == number && alias->first <= op && alias->last_use && !name &&
            alias_is_visible(alias, routine))
            name = alias->name;
    return name ?: number < REGISTER_COUNT ? register_name((unsigned)number) : NULL;
}

const char *name_operand(Frame *frame, const Operand *operand) {
    const Program *program = frame->inference->program;
    uint32_t field = value_of(frame, operand).field;
    const char *name = operand->place == PLACE_REGISTER && !operand->is_temporary
                           ? name_register(program, frame->op, operand->value)
                           : NULL;
    return name    ? pooled(frame->inference, "'%s'", name)
           : field ? pooled(frame->inference, "the field '%s'", program->fields.at[field - 1].name)
                   : "an operand";
}
