// Finding all that the roots reach. Most of the time goes into waiting for memory, so the values
// that look like handles are gathered in batches, and each batch is fetched at once.
#include <stdlib.h>
#include <string.h>

#include "runtime/collector/collector.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/indices.h"
#include "runtime/objects.h"
#include "runtime/records/records.h"

// Returns NULL if memory runs out.
static void *doubled(Collector *collector, void *items, size_t room, size_t size) {
    void *larger = realloc(items, 2 * room * size);
    collector->has_failed |= !larger;
    return larger;
}

OUT_OF_LINE bool grow_unscanned(Collector *collector) {
    size_t room = collector->unscanned_room ?: 64;
    Unscanned *larger = doubled(collector, collector->unscanned, room, sizeof *larger);
    if (!larger) return false;
    collector->unscanned = larger;
    collector->unscanned_room = 2 * room;
    return true;
}

INLINE void scan_later(Collector *collector, const uint64_t *values, uint64_t count) {
    if (UNLIKELY(collector->unscanned_count == collector->unscanned_room) &&
        !grow_unscanned(collector))
        return;
    collector->unscanned[collector->unscanned_count++] = (Unscanned){values, count};
}

// A hook marks too, so it is called from mark_all, between two batches.
static void report_later(Collector *collector, uint32_t index) {
    Indices *list = &collector->unreported;
    if (list->count == list->capacity) {
        uint32_t room = list->capacity ?: 64,
                 *larger = doubled(collector, list->at, room, sizeof *larger);
        if (!larger) return;
        list->at = larger;
        list->capacity = 2 * room;
    }
    list->at[list->count++] = index;
}

// Queues the object's items to be scanned, and its hook to be called.
INLINE void scan_object(Runtime *runtime, uint32_t index) {
    Objects *objects = &runtime->objects;
    Tenant tenant = objects->tenants[index];
    if (tenant.bare_type) {
        const Cell *cell = cell_at(objects, index, tenant.is_wide);
        return scan_later(runtime->collector, (const uint64_t *)cell + 2, cell->count);
    }
    const Object *object = &objects->headers[index];
    if (!object->type) return;
    if (object->is.list.count && object->is.list.items)
        scan_later(runtime->collector, object->is.list.items, object->is.list.count);
    if (object->type->hooks.report || index < objects->lookahead_count)
        report_later(runtime->collector, index);
}

INLINE void mark_object(Runtime *runtime, uint64_t handle) {
    Tenant *tenant = &runtime->objects.tenants[(uint32_t)handle];
    if (tenant->generation != handle >> 32 || !tenant->is_managed || tenant->is_marked) return;
    tenant->is_marked = true;
    scan_object(runtime, (uint32_t)handle);
}

// The ranges in which a handle's offset or index lies, as far as the heaps have grown.
typedef struct Sieve {
    uint64_t record_bytes;
    uint32_t indices;
    uint32_t low_half; // the most that the low 32 bits of a handle can be
} Sieve;

static Sieve sieve_for(const Objects *objects) {
    uint64_t chunks = objects->records.chunk_count, end = chunks * CHUNK_SIZE;
    if (end < objects->used) end = objects->used;
    return (Sieve){chunks ? (chunks - 1) * CHUNK_SIZE : 0, objects->used - FIXED_HANDLES,
                   end > UINT32_MAX ? UINT32_MAX : (uint32_t)end};
}

// Whether the value may be a handle. The first test stops most integers, and the second most
// floats. Many floats have 0 as their low half, which no handle has unless the heap is over 4 GB;
// subtracting 1 makes those fail too.
INLINE bool passes(Sieve sieve, uint64_t value) {
    return value >> 60 && (uint32_t)value - (sieve.low_half != UINT32_MAX) <= sieve.low_half &&
           (record_offset_if_tagged(value) - CHUNK_SIZE < sieve.record_bytes ||
            (value >> 62 == 0 && (uint32_t)value - FIXED_HANDLES < sieve.indices));
}

// Adds the candidates among the values to the batch, and returns its new length.
INLINE uint32_t gather(uint64_t *batch, uint32_t count, Sieve sieve, const uint64_t *values,
                       uint64_t length) {
    for (uint64_t i = 0; i < length; i++)
        if (passes(sieve, values[i])) batch[count++] = values[i];
    return count;
}

// Starts to fetch what marking will read. For a record, it gives the bit that says it is marked.
INLINE MarkBit fetch(const Objects *objects, uint64_t value) {
    if (!is_record_handle(value)) {
        __builtin_prefetch(&objects->tenants[(uint32_t)value]);
        __builtin_prefetch(cell_at(objects, (uint32_t)value, value >> 32 & 1));
        return (MarkBit){0};
    }
    const char *record = (const char *)record_at(&objects->records, value);
    MarkBit mark = record_mark_bit(&objects->records, value);
    __builtin_prefetch(record);
    __builtin_prefetch(record + 40); // a small record often reaches into the next cache line
    __builtin_prefetch(mark.word);
    return mark;
}

// Marks the batch's objects. It starts the next batch with the candidates in their fields, as far
// as there is room, and returns how many those are.
INLINE uint32_t mark_batch(Runtime *runtime, Sieve sieve, const uint64_t *batch, uint32_t count,
                           uint64_t *next) {
    const Records records = runtime->objects.records;
    MarkBit marks[2 * BATCH_SIZE];
    uint32_t found = 0;
    for (uint32_t i = 0; i < count; i++) marks[i] = fetch(&runtime->objects, batch[i]);
    for (uint32_t i = 0; i < count; i++) {
        if (!marks[i].word) {
            mark_object(runtime, batch[i]);
            continue;
        }
        const Kind *kind = record_kind(&records, batch[i]);
        if (!kind || *marks[i].word & marks[i].bit) continue;
        *marks[i].word |= marks[i].bit;
        const uint64_t *fields = record_at(&records, batch[i]) + 1;
        if (found + kind->is.field_count <= 2 * BATCH_SIZE)
            found = gather(next, found, sieve, fields, kind->is.field_count);
        else
            scan_later(runtime->collector, fields, kind->is.field_count);
    }
    return found;
}

// Texts and arrays of counts have nothing but small values, which are passed over many at a time.
INLINE void skip_small_values(Unscanned *span) {
    enum { STEP = 8 };
    for (; span->count >= STEP; span->values += STEP, span->count -= STEP) {
        uint64_t bits = 0;
        for (int i = 0; i < STEP; i++) bits |= span->values[i];
        if (bits >> 60) return;
    }
}

void mark_lasting(Runtime *runtime, const uint64_t *values, uint64_t count) {
    if (count) scan_later(runtime->collector, values, count);
}

void mark_values(Runtime *runtime, const uint64_t *values, uint64_t count) {
    Collector *collector = runtime->collector;
    Sieve sieve = sieve_for(&runtime->objects);
    for (uint64_t i = 0; i < count; i++) {
        collector->batch_count =
            gather(collector->batch, collector->batch_count, sieve, values + i, 1);
        if (collector->batch_count < BATCH_SIZE) continue;
        uint64_t full[2 * BATCH_SIZE];
        do {
            memcpy(full, collector->batch, collector->batch_count * sizeof *full);
            collector->batch_count =
                mark_batch(runtime, sieve, full, collector->batch_count, collector->batch);
        } while (collector->batch_count >= BATCH_SIZE);
    }
}

// It is written so that the compiler tests many tenants at once.
static bool are_all_managed(const Tenant *tenants) {
    uint64_t all = UINT64_MAX, each;
    for (int i = 0; i < INDEX_GROUP_SIZE; i++) {
        memcpy(&each, &tenants[i], sizeof each);
        all &= each;
    }
    Tenant common;
    memcpy(&common, &all, sizeof common);
    return common.is_managed;
}

void mark_unmanaged_objects(Runtime *runtime) {
    const Objects *objects = &runtime->objects;
    for (uint32_t i = 1; i < FIXED_HANDLES; i++) {
        const Object *object = &objects->headers[i];
        if (object->is.list.items)
            mark_lasting(runtime, object->is.list.items, object->is.list.count);
        if (object->type) report_later(runtime->collector, i);
    }
    for (uint32_t first = 0; first < objects->used && objects->groups; first += INDEX_GROUP_SIZE) {
        if (objects->used - first >= INDEX_GROUP_SIZE && are_all_managed(&objects->tenants[first]))
            continue;
        EACH_BIT (bit, ~objects->groups[first / INDEX_GROUP_SIZE].members) {
            uint32_t index = first + (uint32_t)bit;
            if (index >= objects->used) break;
            if (index < FIXED_HANDLES || objects->tenants[index].is_managed) continue;
            // A coroutine that is collected may hand it over to the collector before it is swept.
            objects->tenants[index].is_marked = true;
            scan_object(runtime, index);
        }
    }
}

// Marks batch after batch, until no value is left to scan.
static void scan_all(Runtime *runtime) {
    Collector *collector = runtime->collector;
    Sieve sieve = sieve_for(&runtime->objects);
    uint64_t spare[2 * BATCH_SIZE], *batch = collector->batch, *next = spare;
    uint32_t count = collector->batch_count;
    while (count || collector->unscanned_count) {
        while (count < BATCH_SIZE && collector->unscanned_count) {
            Unscanned *span = &collector->unscanned[collector->unscanned_count - 1];
            skip_small_values(span);
            uint64_t length = span->count < BATCH_SIZE ? span->count : BATCH_SIZE;
            count = gather(batch, count, sieve, span->values, length);
            span->values += length;
            collector->unscanned_count -= !(span->count -= length);
        }
        count = mark_batch(runtime, sieve, batch, count, next);
        uint64_t *done = batch;
        batch = next;
        next = done;
    }
    collector->batch_count = 0;
}

void mark_all(Runtime *runtime) {
    Indices *unreported = &runtime->collector->unreported;
    for (scan_all(runtime); unreported->count; scan_all(runtime)) {
        // Several at a time, so that their handles fill a batch.
        for (int left = BATCH_SIZE; left && unreported->count; left--) {
            const Object *object = &runtime->objects.headers[POP(*unreported)];
            const Type *type = object->type;
            if (type->hooks.report) type->hooks.report(&type->module->host, &object->is);
            lookahead_mark(runtime, object);
        }
    }
}
