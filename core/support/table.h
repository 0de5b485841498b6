// A hash table from a name within a numbered scope to a pointer.
#pragma once

#include "support/pool.h"

typedef struct TableEntry {
    const char *name;
    void *value;
    uint32_t scope, hash;
} TableEntry;

// Entries stay in the order of insertion, so listings and suggestions are repeatable.
typedef struct Table {
    VECTOR(TableEntry) entries;
    uint32_t *slots; // 1 + an index into entries, or 0
    uint32_t slot_count;
} Table;

void *table_find(const Table *table, uint32_t scope, const char *name);
// The name must be new to the scope, and must last as long as the table.
void table_add(Table *table, Pool *pool, uint32_t scope, const char *name, void *value);
void table_replace(Table *table, uint32_t scope, const char *name, void *value);
