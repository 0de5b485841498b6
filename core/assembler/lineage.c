// What lets a reloaded program carry on from the one before it. A routine keeps its value, and an
// unchanged statement keeps its string literals. The root's statements are noted, to tell whether
// they have changed.
#include <string.h>

#include "assembler/assembler.h"

// FNV-1a.
static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t count) {
    for (const uint8_t *byte = bytes; count-- > 0; byte++)
        hash = (hash ^ *byte) * UINT64_C(0x100000001b3);
    return hash;
}

static bool has_head(const Node *node, const char *name) {
    return node_is(node, CRSN_NODE_LIST) && node->is.count &&
           node_is(node_item(node, 0), CRSN_NODE_SYMBOL) &&
           strcmp(node_item(node, 0)->is.text, name) == 0;
}

// It leaves out what the statement does not run: routines, and variables without a value.
static uint64_t hash_node(uint64_t hash, const Node *node) {
    hash = hash_bytes(hash, &node->is.kind, sizeof node->is.kind);
    if (node_inner_form(node)) hash = hash_node(hash, node_inner_form(node));
    if (!node_is(node, CRSN_NODE_LIST)) return hash_bytes(hash, node->is.text, node->is.count + 1);
    for (uint32_t i = 0; i < node->is.count; i++) {
        const Node *item = node_item(node, i);
        bool only_declares = i > 0 && has_head(node, "var") && !node_is(item, CRSN_NODE_LIST);
        if (!only_declares && !has_head(item, "proc")) hash = hash_node(hash, item);
    }
    return hash_bytes(hash, ")", 1);
}

void assemble_in_lineage(Assembler *a, const Node *form) {
    Program *program = a->program;
    uint64_t hash = a->statement_hash = hash_node(UINT64_C(0xcbf29ce484222325), form);
    uint32_t first = next_op(a);
    assemble_statement(a, form);
    if (next_op(a) > first && a->scope == ROOT_SCOPE && !has_head(form, "proc") &&
        !has_head(form, "include") && !has_head(form, "part"))
        PUSH(&program->pool, program->root_statements, ((RootStatement){hash, form->span.start}));
}

// A name has the same number in each version of the program. The first name gets 1.
static uint32_t number_for(Lineage *lineage, Table *table, uint32_t scope, const char *name) {
    uint32_t *number = table_find(table, scope, name);
    if (number) return *number;
    *(number = NEW(lineage->pool, uint32_t)) = table->entries.count + 1;
    table_add(table, lineage->pool, scope, pool_copy(lineage->pool, name), number);
    return *number;
}

uint32_t owner_of(Assembler *a, uint32_t scope) {
    Lineage *lineage = a->program->lineage;
    for (const File *file = &a->file; lineage && file; file = file->whole)
        if (file->scope == scope) return number_for(lineage, &lineage->files, 0, file->path ?: "");
    return scope;
}

void give_slot(Assembler *a, uint32_t scope, Routine *routine) {
    Program *program = a->program;
    Lineage *lineage = program->lineage;
    routine->slot = routine->index;
    if (lineage && routine->index)
        routine->slot =
            number_for(lineage, &lineage->routines,
                       owner_of(a, scope) * (BANK_SIZE + 1) + routine->arity, routine->name);
    while (program->by_slot.count <= routine->slot) PUSH(&program->pool, program->by_slot, NULL);
    program->by_slot.at[routine->slot] = routine;
}

// A literal is known by its statement, its text, and how many just like it have come before.
uint64_t *inherit_literal(Assembler *a, const Node *node) {
    Program *program = a->program;
    char key[STRING_KEY_SIZE];
    program_string_key(hash_node(a->statement_hash, node), key);
    uint32_t *count = table_find(&a->literal_counts, 0, key);
    if (!count)
        table_add(&a->literal_counts, &a->pool, 0, pool_copy(&a->pool, key),
                  count = NEW(&a->pool, uint32_t));
    const Program *earlier = program->lineage->earlier;
    const uint64_t *inherited = earlier ? table_find(&earlier->literals, *count, key) : NULL;
    uint64_t *handle = NEW(&program->pool, uint64_t);
    if (inherited) *handle = *inherited;
    table_add(&program->literals, &program->pool, (*count)++, pool_copy(&program->pool, key),
              handle);
    return handle;
}
