// (record ...), and the names of records and fields.
#include <string.h>

#include "assembler/assembler.h"
#include "runtime/records/records.h"
#include "support/suggest.h"

typedef struct RecordName {
    const RecordKind *kind;
    Position position;
} RecordName;

// All records share one set of field names.
typedef struct FieldName {
    Position position; // in the first record that has it; 0 while none does
    uint32_t index;    // 1 + that among the program's fields, or 0 while it is not used

} FieldName;

// A field may be used before its record is declared.
typedef struct FieldUse {
    const char *name;
    Span span;
} FieldUse;

static FieldName *field_named(Assembler *a, const char *text) {
    FieldName *name = table_find(&a->fields, 0, text);
    if (!name)
        table_add(&a->fields, &a->pool, 0, pool_copy(&a->pool, text),
                  name = NEW(&a->pool, FieldName));
    return name;
}

static void mention(const Assembler *a, crsn_name_kind kind, const char *name, Span span,
                    Position definition) {
    note_mention(a, (Mention){.kind = kind, .name = name, .span = span, .definition = definition});
}

static bool declare_field(Assembler *a, const Statement *s, uint32_t index) {
    const Node *node = s->operands[index];
    if (!expect_name(a, node, "field")) return false;
    if (strpbrk(node->is.text, ".[]"))
        return error_at(a, node, "the name of a field cannot hold a '.' or a bracket");
    for (uint32_t earlier = 1; earlier < index; earlier++)
        if (strcmp(s->operands[earlier]->is.text, node->is.text) == 0)
            return error_at(a, node, "this record already has a field '%s'", node->is.text);
    FieldName *name = field_named(a, node->is.text);
    if (!name->position) name->position = node->span.start;
    mention(a, CRSN_NAME_FIELD, node->is.text, node->span, name->position);
    return true;
}

static void name_record(Assembler *a, const Node *node, const RecordKind *kind) {
    Program *program = a->program;
    uint32_t scope = scope_for(a, kind->name, true);
    RecordName *name = table_find(&a->records, scope, kind->name);
    if (name && name->position >= a->entry_start) {
        crsn_place first = sources_place(&program->sources, name->position);
        error_at(a, node, "the record '%s' is already defined", kind->name);
        return diagnostics_hint(a->diagnostics, "first at %s:%u", first.file, first.line);
    }
    if (!name)
        table_add(&a->records, &a->pool, scope, kind->name, name = NEW(&a->pool, RecordName));
    *name = (RecordName){kind, node->span.start};
    mention(a, CRSN_NAME_RECORD, kind->name, node->span, name->position);
    while (program->kinds.count <= kind->number) PUSH(&program->pool, program->kinds, NULL);
    program->kinds.at[kind->number] = kind;
}

void assemble_record(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 1, UINT32_MAX) || !expect_name(a, s->operands[0], "record")) return;
    if (s->count - 1 > MAX_FIELDS) {
        error_at(a, s->operands[1 + MAX_FIELDS], "a record may have at most %d fields", MAX_FIELDS);
        return;
    }
    const char **fields = NEW_ARRAY(node_pool(a), const char *, s->count);
    RecordKind wanted = {.name = s->operands[0]->is.text,
                         .fields = fields,
                         .owner = owner_of(a, scope_for(a, s->operands[0]->is.text, true))};
    for (uint32_t i = 1; i < s->count; i++)
        if (declare_field(a, s, i)) fields[wanted.field_count++] = s->operands[i]->is.text;
    Runtime *runtime = a->loader->runtime;
    const RecordKind *kind = record_declare(runtime, &wanted);
    if (kind)
        name_record(a, s->operands[0], kind);
    else if (runtime->objects.records.kind_count == MAX_RECORD_KINDS)
        error_at(a, s->operands[0], "there may be at most %d kinds of record", MAX_RECORD_KINDS);
    else
        escape_now(a->pool.escape);
}

void assemble_new(Assembler *a, const Statement *s) {
    if (expect_operands(a, s, 2, UINT32_MAX))
        assemble_instruction(a, s, inner_form(a, NEW_RECORD), -1);
}

void assemble_is(Assembler *a, const Statement *s) {
    if (expect_operands(a, s, 2, 2)) assemble_instruction(a, s, inner_form(a, IS_RECORD), -1);
}

static bool report_unknown_record(Assembler *a, const Node *node) {
    Suggestion suggestion = {node->is.text};
    error_at(a, node, "unknown record '%s'", node->is.text);
    EACH (entry, a->records.entries) {
        const RecordName *name = entry->value;
        if (strcmp(entry->name, node->is.text) == 0)
            diagnostics_hint(a->diagnostics, "it is private to %s",
                             sources_place(&a->program->sources, name->position).file);
        suggestion_offer(&suggestion, entry->name);
    }
    diagnostics_suggest(a->diagnostics, suggestion.best);
    diagnostics_hint(a->diagnostics, "(record %s FIELD...) must come before this", node->is.text);
    return false;
}

// In both instructions that name a record, its values follow two other operands.
bool resolve_record(Assembler *a, const Node *node, const Statement *s, Operand *operand) {
    if (!expect_name(a, node, "record")) return false;
    const RecordName *name =
        table_find(&a->records, scope_for(a, node->is.text, false), node->is.text);
    if (!name) return report_unknown_record(a, node);
    const RecordKind *kind = name->kind;
    mention(a, CRSN_NAME_RECORD, kind->name, node->span, name->position);
    if (s->count - 2 > kind->field_count)
        return error_at(a, s->operands[2 + kind->field_count],
                        "too many values: the record '%s' has %u field%s", kind->name,
                        kind->field_count, kind->field_count == 1 ? "" : "s");
    operand->place = PLACE_CONSTANT;
    operand->notation = NOTATION_RECORD;
    operand->value = kind->number;
    return true;
}

const Node *use_field(Assembler *a, const Node *node) {
    Program *program = a->program;
    FieldName *name = field_named(a, node->is.text);
    if (!name->index) {
        PUSH(&program->pool, program->fields, (Field){pool_copy(&program->pool, node->is.text)});
        name->index = program->fields.count;
    }
    if (name->position)
        mention(a, CRSN_NAME_FIELD, node->is.text, node->span, name->position);
    else
        PUSH(&a->pool, a->field_uses,
             (FieldUse){program->fields.at[name->index - 1].name, node->span});
    return make_number(a, node, (Literal){name->index - 1, NOTATION_FIELD});
}

static void report_unknown_field(Assembler *a, const FieldUse *use) {
    Suggestion suggestion = {use->name};
    EACH (entry, a->fields.entries)
        if (((const FieldName *)entry->value)->position) suggestion_offer(&suggestion, entry->name);
    diagnose(a->diagnostics, CRSN_ERROR, use->span, "no record has a field '%s'", use->name);
    diagnostics_suggest(a->diagnostics, suggestion.best);
    diagnostics_hint(a->diagnostics, "fields are declared with (record NAME FIELD...)");
}

// This covers the kinds of earlier programs too, as a host may hand their records to this one.
static void place_fields(Assembler *a) {
    Program *program = a->program;
    const Records *records = &a->loader->runtime->objects.records;
    EACH (field, program->fields) field->kind_count = records->kind_count;
    for (uint32_t number = 0; number < records->kind_count; number++) {
        const RecordKind *kind = &records->kinds[number]->is;
        for (uint32_t i = 0; i < kind->field_count; i++) {
            const FieldName *name = table_find(&a->fields, 0, kind->fields[i]);
            if (!name || !name->index) continue;
            Field *field = &program->fields.at[name->index - 1];
            field->only_kind = field->words ? NO_KIND : number;
            if (!field->words)
                field->words = NEW_ARRAY(&program->pool, uint16_t, field->kind_count);
            field->words[number] = (uint16_t)(1 + i);
        }
    }
}

void link_fields(Assembler *a) {
    EACH (use, a->field_uses) {
        Position position = field_named(a, use->name)->position;
        if (position)
            mention(a, CRSN_NAME_FIELD, use->name, use->span, position);
        else if (a->diagnostics->errors <= MAX_ERRORS && !a->lacks_extension)
            report_unknown_field(a, use);
    }
    if (a->program->fields.count && !diagnostics_failed(a->diagnostics)) place_fields(a);
}
