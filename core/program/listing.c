#include "program/listing.h"

#include <inttypes.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/float_mode.h"

enum { COMMENT_COLUMN = 44 };

static void add_character(Text *text, uint64_t code, char quote) {
    uint8_t bytes[4];
    if (code == (uint64_t)quote || code == '\\')
        text_format(text, "\\%c", (char)code);
    else if (code == '\n')
        text_put(text, "\\n");
    else if (code == '\t')
        text_put(text, "\\t");
    else if (crsn_utf8_encode(code, bytes))
        text_add_visible(text, (const char *)bytes, crsn_utf8_encode(code, bytes));
    else
        text_format(text, "\\u{%" PRIx64 "}", code);
}

static void add_float(Text *text, double value) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), previous = uselocale(plain);
    FloatMode mode;
    float_mode_enter(&mode);
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value) break;
    }
    float_mode_leave(&mode);
    uselocale(previous);
    if (plain) freelocale(plain);
    text_format(text, "%s%s", digits, strpbrk(digits, ".en") ? "" : ".0");
}

void list_constant(Literal literal, Text *text) {
    switch (literal.notation) {
    case NOTATION_DECIMAL: text_format(text, "%" PRIu64, literal.value); break;
    case NOTATION_NEGATIVE: text_format(text, "%" PRId64, (int64_t)literal.value); break;
    case NOTATION_FLOAT: add_float(text, (crsn_value){literal.value}.f); break;
    case NOTATION_STRING:
    case NOTATION_ROUTINE:
    case NOTATION_RECORD:
    case NOTATION_FIELD:
    case NOTATION_BITS:
        text_format(text, literal.value < 10 ? "%" PRIu64 : "0x%" PRIx64, literal.value);
        break;
    case NOTATION_CHARACTER:
        text_put(text, "'");
        add_character(text, literal.value, '\'');
        text_put(text, "'");
        break;
    }
}

void list_string(const crsn_list *string, Text *text) {
    text_put(text, "\"");
    for (uint64_t at = 0; at < string->count; at++) add_character(text, string->items[at], '"');
    text_put(text, "\"");
}

static void add_constant(const Program *program, Text *text, Literal literal) {
    char key[STRING_KEY_SIZE];
    if (literal.notation == NOTATION_STRING)
        return list_string(table_find(&program->strings, 0, program_string_key(literal.value, key)),
                           text);
    if (literal.notation == NOTATION_RECORD)
        return text_put_visible(text, program->kinds.at[literal.value]->name);
    if (literal.notation == NOTATION_FIELD)
        return text_put_visible(text, program->fields.at[literal.value].name);
    if (literal.notation != NOTATION_ROUTINE) return list_constant(literal, text);
    const Routine *routine = routine_of_value(program, literal.value);
    text_put(text, "&");
    text_put_visible(text, routine->name);
    text_format(text, "/%u", routine->arity);
}

void list_register(const Program *program, uint64_t number, Text *text) {
    if (number >= first_spill(program))
        text_format(text, "spill%" PRIu64, number - first_spill(program));
    else
        text_put_visible(text, number >= FIRST_GLOBAL ? program_variable(program, 0, number)
                                                      : register_name((unsigned)number));
}

void list_record_kind(const RecordKind *kind, Text *text) {
    text_put_visible(text, kind->name);
    for (uint32_t i = 0; i < kind->field_count; i++) {
        text_put(text, " ");
        text_put_visible(text, kind->fields[i]);
    }
}

static void add_register(const Program *program, const Op *op, Text *text, uint64_t number) {
    const char *name = program_variable(program, (uint32_t)(op - program->ops.at), number);
    if (name)
        text_put_visible(text, name);
    else
        list_register(program, number, text);
}

static void add_operands(const Program *program, const Op *op, Text *text, const Operand *operands,
                         uint64_t count, const char *gap) {
    for (uint64_t i = 0; i < count; i++, gap = " ") {
        const Operand *operand = &operands[i];
        const Parameter *parameter = op->kind == OP_APPLY && operand->role != ROLE_ITEM
                                         ? &op->form->parameters.at[operand->parameter]
                                         : &(Parameter){0};
        text_put(text, parameter->is_subscript               ? "["
                       : operand->notation == NOTATION_FIELD ? "."
                                                             : gap);
        if (operand->indirect || parameter->role == ROLE_OBJECT) text_put(text, "@");
        switch ((Place)operand->place) {
        case PLACE_DISCARD: text_put(text, "_"); break;
        case PLACE_REGISTER: add_register(program, op, text, operand->value); break;
        case PLACE_CONSTANT:
            add_constant(program, text, (Literal){operand->value, operand->notation});
            break;
        case PLACE_STRING: list_string(operand->string, text); break;
        case PLACE_LIST:
            text_put(text, "(");
            add_operands(program, op, text, operand + 1, operand->value, "");
            text_put(text, ")");
            i += operand->value;
            break;
        }
        if (operand->offset) text_format(text, ":%u", operand->offset);
        if (parameter->is_subscript) text_put(text, "]");
    }
}

static void add_mnemonic(Text *text, const Op *op) {
    static const char names[][14] = {[OP_NOP] = "nop",
                                     [OP_TRY] = "try",
                                     [OP_TRY_END] = "try-end",
                                     [OP_JUMP] = "s",
                                     [OP_FAR_JUMP] = "fj",
                                     [OP_SKIP] = "s",
                                     [OP_SWITCH] = "switch",
                                     [OP_CALL] = "call",
                                     [OP_CALL_VALUE] = "calli",
                                     [OP_RETURN] = "ret",
                                     [OP_FAULT] = "fault",
                                     [OP_BARRIER] = "barrier",
                                     [OP_BARRIER_OPEN] = "barrier-open",
                                     [OP_BARRIER_CLOSE] = "barrier-close",
                                     [OP_END] = "halt"};
    const char *name = op->kind < OP_NOP ? op->form->is.name : names[op->kind];
    if (op->kind < OP_NOP && op->form->is_hidden)
        text_format(text, "%s/", op->form->module->is.name);
    if (op->width)
        text_format(text, "%.*s%u", (int)strlen(name) - 2, name, op->width);
    else
        text_put(text, name);
    if (op->condition != ALWAYS) text_format(text, ".%s", condition_name(op->condition));
}

void list_op(const Program *program, uint32_t index, Text *text) {
    const Op *op = &program->ops.at[index];
    text_put(text, "(");
    add_mnemonic(text, op);
    if (op->kind == OP_JUMP || op->kind == OP_TRY) {
        text_format(text, " %" PRId64, (int64_t)op->target - index);
    } else if (op->kind == OP_CALL) {
        text_put(text, " ");
        text_put_visible(text, program->routines.at[op->target]->name);
    } else if (op->kind >= OP_NOP && op->kind != OP_SWITCH && op->text) {
        bool quoted = op->kind == OP_FAULT || op->kind == OP_BARRIER;
        text_put(text, quoted ? " \"" : " ");
        text_put_visible(text, op->text);
        text_put(text, quoted ? "\"" : "");
    }
    add_operands(program, op, text, op_operands(program, op), op->operand_count, " ");
    if (op->kind == OP_SWITCH) {
        EACH (each, *op->cases)
            text_format(text, " (%" PRId64 " (s %u))", each->value, each->target - index);
        text_format(text, " (else (s %u))", op->target - index);
    }
    text_put(text, ")");
}

// The first item whose `field` is at least `op`, in a vector of pointers sorted by that field.
#define FIRST_AT(vector, field, op)                \
    __extension__({                                \
        uint32_t low = 0, high = (vector).count;   \
        while (low < high) {                       \
            uint32_t middle = (low + high) / 2;    \
            if ((vector).at[middle]->field < (op)) \
                low = middle + 1;                  \
            else                                   \
                high = middle;                     \
        }                                          \
        low;                                       \
    })

static void add_names(const Program *program, uint32_t index, Text *text) {
    for (uint32_t i = FIRST_AT(program->routines, entry, index); i < program->routines.count; i++) {
        const Routine *routine = program->routines.at[i];
        if (routine->entry != index) break;
        if (i > 0) text_format(text, " %s/%u", routine->name, routine->arity);
    }
    for (uint32_t i = FIRST_AT(program->labels, op, index); i < program->labels.count; i++) {
        if (program->labels.at[i]->op != index) break;
        text_format(text, " %s", program->labels.at[i]->name);
    }
}

void list_line(const Program *program, uint32_t index, Text *text) {
    size_t start = text->length;
    text_format(text, "%04u : ", index);
    list_op(program, index, text);
    size_t used = text->length - start;
    const Op *op = &program->ops.at[index];
    const Source *source = sources_find(&program->sources, op->position);
    text_format(text, "%*s ; ", used < COMMENT_COLUMN ? (int)(COMMENT_COLUMN - used) : 0, "");
    if (source != program->sources.all.at[0]) {
        text_put_visible(text, source->name);
        text_put(text, " ");
    }
    text_format(text, "line %u", source_line_of(source, op->position));
    if (op->is_nested) text_put(text, ", nested");
    add_names(program, index, text);
    if (op->kind == OP_JUMP || op->kind == OP_FAR_JUMP || op->kind == OP_TRY)
        text_format(text, " -> %04u", op->target);
}
