#include "runtime/census.h"

#include <inttypes.h>
#include <stdlib.h>

#include "runtime/collector/collector.h"
#include "runtime/objects.h"

enum { KINDS_NAMED = 3, SMALLEST_SHARE = 20, MOST_TYPES = 16 };

typedef struct Holder {
    const Module *module;
    const Type *type; // NULL for memory that is the extension's own
    uint64_t count, bytes;
    bool has_windows;
} Holder;

// Inserts the kind into the list of the largest, if it belongs there.
static void rank(Holder *top, Holder kind) {
    for (Holder *place = top; place < top + KINDS_NAMED; place++) {
        Holder displaced = *place;
        if (kind.bytes > place->bytes) {
            *place = kind;
            kind = displaced;
        }
    }
}

// Memory is counted by extension. A window shows which type holds it; the rest most likely belongs
// to the commonest type that has no windows.
static void rank_kinds_of(const Runtime *runtime, const Module *module, Holder *top) {
    Holder kinds[MOST_TYPES] = {0}, own = {.module = module}, *holder = &own;
    uint32_t count = module->types.count < MOST_TYPES ? module->types.count : MOST_TYPES;
    uint64_t unclaimed = module->memory_used;
    for (uint32_t i = FIXED_HANDLES; count && i < runtime->objects.used; i++) {
        const Object *object = &runtime->objects.headers[i];
        Tenant tenant = runtime->objects.tenants[i];
        const Type *its = runtime->registry->bare_types[tenant.bare_type] ?: object->type;
        uint32_t type = 0;
        while (type < count && module->types.at[type] != its) type++;
        if (type == count) continue;
        uint64_t items = object->is.capacity ?: object->is.list.count;
        uint64_t bytes = object->is.data == object->is.local ? 0 : items * sizeof(uint64_t);
        if (bytes > unclaimed) bytes = unclaimed;
        unclaimed -= bytes;
        bool is_wide = tenant.bare_type ? tenant.is_wide : object->is_wide;
        kinds[type] = (Holder){.module = module,
                               .type = its,
                               .count = kinds[type].count + 1,
                               .bytes = kinds[type].bytes + bytes + object_cost(is_wide),
                               .has_windows = tenant.bare_type || object->is.list.items};
    }
    for (Holder *kind = kinds; kind < kinds + count; kind++)
        if (kind->count &&
            (!holder->count || kind->has_windows < holder->has_windows ||
             (kind->has_windows == holder->has_windows && kind->count > holder->count)))
            holder = kind;
    holder->bytes += unclaimed;
    rank(top, own);
    for (uint32_t i = 0; i < count; i++) rank(top, kinds[i]);
}

static void count_record(void *counts, const Kind *kind, uint64_t, uint32_t) {
    ((uint64_t *)counts)[kind->is.number]++;
}

static void rank_records(const Records *records, Holder *top) {
    uint64_t *counts = calloc(records->kind_count + 1, sizeof *counts);
    if (!counts) return;
    records_visit(records, count_record, counts);
    for (uint32_t i = 0; i < records->kind_count; i++)
        rank(top, (Holder){.type = &records->kinds[i]->type,
                           .count = counts[i],
                           .bytes = counts[i] * record_cost(records->kinds[i])});
    free(counts);
}

void census_describe_memory(const Runtime *runtime, Text *text) {
    Holder top[KINDS_NAMED] = {0};
    EACH (module, runtime->registry->modules) rank_kinds_of(runtime, *module, top);
    rank_records(&runtime->objects.records, top);
    bool has_objects = false;
    for (const Holder *kind = top;
         kind < top + KINDS_NAMED && kind->bytes > runtime->memory_limit / SMALLEST_SHARE; kind++) {
        text_put(text, kind == top ? ": " : ", ");
        if (kind->type)
            text_format(text, "%" PRIu64 " object%s of type '%s'", kind->count,
                        kind->count == 1 ? "" : "s", kind->type->hooks.name);
        else
            text_format(text, "extension '%s'", kind->module->is.name);
        text_format(text, " hold%s %" PRIu64, kind->count > 1 ? "" : "s", kind->bytes);
        has_objects |= kind->type != NULL;
    }
    if (has_objects) text_put(text, "; --leaks lists the lines that made them");
}

static int by_count(const void *x, const void *y) {
    const Leak *a = x, *b = y;
    if (a->count != b->count) return a->count > b->count ? -1 : 1;
    return (a->op > b->op) - (a->op < b->op);
}

typedef struct Census {
    const Runtime *runtime;
    Pool *pool;
    uint32_t op_count;
    uint32_t
        *first; // by op: 1 + its first leak. Few ops make several types, so a search finds those
    Leaks leaks;
} Census;

static void add_leak(Census *census, uint32_t origin, const Type *type, const RecordKind *kind) {
    Leaks *leaks = &census->leaks;
    uint32_t op = origin - 1;
    if (op >= census->op_count) return;
    if (!census->first[op]) census->first[op] = leaks->count + 1;
    uint32_t at = census->first[op] - 1;
    while (at < leaks->count && (leaks->at[at].op != op || leaks->at[at].type != type)) at++;
    if (at == leaks->count)
        PUSH(census->pool, *leaks, (Leak){.op = op, .type = type, .kind = kind});
    leaks->at[at].count++; // NOLINT(clang-analyzer-core.NullDereference): found, or just pushed
}

// What the collector would delete is no leak. But after a fault, it shows where the memory is.
static bool is_leak(const Runtime *runtime, uint64_t handle, bool is_managed) {
    return !is_managed || runtime->was_cut_short || is_held(runtime, handle);
}

static void add_record_leak(void *context, const Kind *kind, uint64_t handle, uint32_t origin) {
    Census *census = context;
    const Runtime *runtime = census->runtime;
    if (is_leak(runtime, handle,
                runtime->collector && !record_is_lasting(&runtime->objects.records, handle)))
        add_leak(census, origin, &kind->type, &kind->is);
}

Leaks census_leaks(const Runtime *runtime, Pool *pool) {
    uint32_t op_count = runtime->program->ops.count;
    Census census = {.runtime = runtime,
                     .pool = pool,
                     .op_count = op_count,
                     .first = NEW_ARRAY(pool, uint32_t, op_count)};
    for (uint32_t i = FIXED_HANDLES; i < runtime->objects.used; i++) {
        const Object *object = &runtime->objects.headers[i];
        if (object->type &&
            is_leak(runtime, object->is.handle, runtime->objects.tenants[i].is_managed))
            add_leak(&census, object->origin, object->type, NULL);
    }
    records_visit(&runtime->objects.records, add_record_leak, &census);
    Leaks leaks = census.leaks;
    if (leaks.count) qsort(leaks.at, leaks.count, sizeof(Leak), by_count);
    return leaks;
}
