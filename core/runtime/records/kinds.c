// The kinds of record that a VM knows.
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

#include "runtime/records/records.h"

// So that no plugin takes a kind that is named "buffer" for one.
static const char type_prefix[] = "record ";

// The top bit tells a header from a vacancy. The bit below it is clear, so that no key overflows.
static uint64_t new_secret(const Records *records) {
    uint64_t noise[2] = {0};
    const void *from_system =
        (const void *)getauxval(AT_RANDOM); // NOLINT(performance-no-int-to-ptr)
    if (from_system) memcpy(noise, from_system, sizeof noise);
    // The C library has secrets of its own in each half, which this must not give away.
    uint64_t mixed = (noise[0] ^ noise[1] ^ (uintptr_t)records) * UINT64_C(0x9e3779b97f4a7c15);
    return mixed >> 2 | UINT64_C(1) << 63;
}

static bool is_same(const RecordKind *a, const RecordKind *b) {
    if (a->field_count != b->field_count || a->owner != b->owner || strcmp(a->name, b->name) != 0)
        return false;
    for (uint32_t i = 0; i < a->field_count; i++)
        if (strcmp(a->fields[i], b->fields[i]) != 0) return false;
    return true;
}

// One block holds the kind and all its names.
static Kind *copy_kind(const RecordKind *wanted) {
    size_t size = sizeof(Kind) + sizeof type_prefix + strlen(wanted->name);
    for (uint32_t i = 0; i < wanted->field_count; i++)
        size += sizeof(char *) + strlen(wanted->fields[i]) + 1;
    Kind *kind = calloc(1, size);
    if (!kind) return NULL;
    const char **fields = (const char **)(kind + 1);
    char *text = (char *)(fields + wanted->field_count);
    kind->type.hooks = (crsn_type){.size = sizeof(crsn_type), .name = text};
    kind->is = (RecordKind){.name = text + strlen(type_prefix),
                            .fields = fields,
                            .field_count = wanted->field_count,
                            .owner = wanted->owner};
    text = stpcpy(stpcpy(text, type_prefix), wanted->name) + 1;
    for (uint32_t i = 0; i < wanted->field_count; i++) {
        fields[i] = text;
        text = stpcpy(text, wanted->fields[i]) + 1;
    }
    return kind;
}

const RecordKind *record_declare(Runtime *runtime, const RecordKind *wanted) {
    Records *records = &runtime->objects.records;
    for (uint32_t i = 0; i < records->kind_count; i++)
        if (is_same(&records->kinds[i]->is, wanted)) return &records->kinds[i]->is;
    if (!records->base) {
        if (!records_open(records, runtime->memory_limit)) return NULL;
        records->secret = new_secret(records);
    }
    if (records->kind_count == MAX_RECORD_KINDS) return NULL;
    Kind **kinds = realloc(records->kinds, (records->kind_count + 1) * sizeof(Kind *));
    if (kinds) records->kinds = kinds;
    Kind *kind = kinds ? copy_kind(wanted) : NULL;
    if (!kind) return NULL;
    kind->is.number = records->kind_count;
    kind->key = records->secret + kind->is.number;
    // A chunk has too few groups for records of one word.
    kind->size = (1 + (wanted->field_count ?: 1)) * (uint32_t)sizeof(uint64_t);
    kind->reciprocal = (uint32_t)((UINT64_C(1) << 32) / kind->size + 1);
    kind->type.identity = &kind->type.hooks;
    kind->type.module = runtime->registry->modules.at[0];
    kinds[records->kind_count++] = kind;
    return &kind->is;
}

static void free_kinds(Records *records) {
    while (records->kind_count) free(records->kinds[--records->kind_count]);
}

void records_forget_kinds(Records *records) {
    if (records_vacate(records)) free_kinds(records);
}

void records_free(Runtime *runtime) {
    Records *records = &runtime->objects.records;
    views_free(records);
    free_kinds(records);
    free(records->kinds);
    records_close(records);
}
