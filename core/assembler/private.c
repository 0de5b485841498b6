// (private ...). A file is searched for these first, so they may stand anywhere in it. They hold
// for its parts too.
#include <string.h>

#include "assembler/assembler.h"

typedef struct Private {
    Span span;
    bool is_qualified; // written as core/private, or in a standard library
    bool is_defined;
} Private;

static void note_names(Assembler *a, const Node *form) {
    const Node *head = node_is(form, CRSN_NODE_LIST) && form->is.count ? node_item(form, 0) : NULL;
    if (!head || !node_is(head, CRSN_NODE_SYMBOL)) return;
    bool is_qualified = strcmp(head->is.text, "core/private") == 0;
    if (!is_qualified && strcmp(head->is.text, "private") != 0) return;
    for (uint32_t i = 1; i < form->is.count; i++) {
        const Node *name = node_item(form, i);
        if (!node_is(name, CRSN_NODE_SYMBOL) ||
            table_find(&a->private_names, a->file.scope, name->is.text))
            continue;
        Private *entry = NEW(&a->pool, Private);
        *entry = (Private){.span = name->span, .is_qualified = is_qualified || a->file.is_standard};
        table_add(&a->private_names, &a->pool, a->file.scope, pool_copy(&a->pool, name->is.text),
                  entry);
    }
}

void find_private_names(Assembler *a, const Source *source) {
    if (!memmem(source->text, source->length, "private", strlen("private"))) return;
    Reader reader = {lexer_for(source), node_pool(a), &a->template_problems};
    for (const Node *form; (form = reader_next(&reader)); pool_reset(reader.pool))
        note_names(a, form);
    diagnostics_clear(&a->template_problems);
}

// The form may have been a plugin's instruction of that name.
static bool holds(const Assembler *a, const Private *entry) {
    return entry && (entry->is_qualified ||
                     !table_find(&a->loader->registry->mnemonics, FOREIGN_NAMES, "private"));
}

// The entry of this file, or else of the nearest one that this file is a part of; or NULL.
static Private *find_private(const Assembler *a, const char *name, uint32_t *scope) {
    for (const File *file = &a->file; file; file = file->whole) {
        Private *entry = table_find(&a->private_names, file->scope, name);
        if (!holds(a, entry)) continue;
        *scope = file->scope;
        return entry;
    }
    return NULL;
}

uint32_t scope_for(Assembler *a, const char *name, bool defines) {
    uint32_t scope = GLOBAL_SCOPE;
    Private *entry = find_private(a, name, &scope);
    if (entry) entry->is_defined |= defines;
    return scope;
}

Span private_span(const Assembler *a, const char *name) {
    const Private *entry = find_private(a, name, &(uint32_t){0});
    return entry ? entry->span : (Span){0};
}

bool sees_private_scope(const Assembler *a, uint32_t scope) {
    for (const File *file = &a->file; file; file = file->whole)
        if (file->scope == scope) return true;
    return false;
}

void check_private_names(Assembler *a) {
    EACH (each, a->private_names.entries) {
        const Private *entry = each->value;
        if (each->scope == a->file.scope && !entry->is_defined && holds(a, entry))
            diagnose(a->diagnostics, CRSN_ERROR, entry->span,
                     "this file defines no routine, constant, global or record '%s'", each->name);
    }
}

void assemble_private(Assembler *a, const Statement *s) {
    if (a->nesting != a->file.nesting)
        error_at(a, s->head, "'private' must stand by itself in its file, not inside another form");
    else if (expect_operands(a, s, 1, UINT32_MAX))
        for (uint32_t i = 0; i < s->count; i++)
            expect_name(a, s->operands[i], "routine, constant, global or record");
}
