#include "support/table.h"

#include <string.h>

static uint32_t hash_name(uint32_t scope, const char *name) {
    uint64_t hash = 0xcbf29ce484222325 + scope * 0x9e3779b97f4a7c15;
    for (; *name; name++) hash = (hash ^ (uint8_t)*name) * 0x100000001b3;
    return (uint32_t)(hash ^ hash >> 32);
}

static TableEntry *entry_for(const Table *table, uint32_t scope, const char *name) {
    if (!table->slots) return NULL;
    uint32_t hash = hash_name(scope, name), mask = table->slot_count - 1;
    for (uint32_t slot = hash & mask; table->slots[slot]; slot = (slot + 1) & mask) {
        TableEntry *entry = &table->entries.at[table->slots[slot] - 1];
        if (entry->hash == hash && entry->scope == scope && strcmp(entry->name, name) == 0)
            return entry;
    }
    return NULL;
}

void *table_find(const Table *table, uint32_t scope, const char *name) {
    const TableEntry *entry = entry_for(table, scope, name);
    return entry ? entry->value : NULL;
}

void table_replace(Table *table, uint32_t scope, const char *name, void *value) {
    TableEntry *entry = entry_for(table, scope, name);
    if (entry) entry->value = value;
}

static void index_entry(Table *table, uint32_t index) {
    uint32_t mask = table->slot_count - 1, slot = table->entries.at[index].hash & mask;
    while (table->slots[slot]) slot = (slot + 1) & mask;
    table->slots[slot] = index + 1;
}

void table_add(Table *table, Pool *pool, uint32_t scope, const char *name, void *value) {
    if (table->entries.count >= table->slot_count / 2) {
        uint32_t slot_count = table->slot_count ? table->slot_count * 4 : 64;
        table->slots = NEW_ARRAY(pool, uint32_t, slot_count);
        table->slot_count = slot_count;
        for (uint32_t i = 0; i < table->entries.count; i++) index_entry(table, i);
    }
    PUSH(
        pool, table->entries,
        (TableEntry){.name = name, .value = value, .scope = scope, .hash = hash_name(scope, name)});
    index_entry(table, table->entries.count - 1);
}
