// Finds places for records, and takes them back.
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "runtime/addresses.h"
#include "runtime/memory.h"
#include "runtime/records/records.h"
#include "runtime/scopes.h"
#include "support/inlining.h"

// Neighbours start at different generations, so that arithmetic on a handle does not give another.
enum { SCATTER = 256, SCATTER_STEP = 37 };

static size_t heap_size(const Records *records) { return records->mask + sizeof(uint64_t); }
static uint64_t offset_in_chunk(uint64_t handle) { return handle & (CHUNK_SIZE - 1); }

// Chunks that are partly used need more addresses than the limit has bytes.
bool records_open(Records *records, uint64_t memory_limit) {
    size_t first = 2 * (size_t)CHUNK_SIZE, room = (size_t)MAX_RECORD_KINDS * CHUNK_SIZE * 4;
    while (room / 4 < memory_limit && room < LARGEST_HEAP) room *= 2;
    char *base = addresses_reserve(LOW_BASE, room);
    if (base && !addresses_commit(base, first)) {
        munmap(base, room);
        return false;
    }
    records->reserved = base ? room : first;
    records->base = base ?: addresses_map_apart(records, first);
    records->mask = first - sizeof(uint64_t);
    records->chunk_count = 1;
    return records->base;
}

void records_close(Records *records) {
    for (uint32_t i = 1; i < records->chunk_count; i++) free(records->chunks[i].origins);
    free(records->chunks);
    if (records->base) munmap(records->base, records->reserved);
}

// Makes sure of the memory for one more chunk.
static bool make_room(Records *records) {
    size_t size = heap_size(records);
    bool is_full = records->chunk_count == size / CHUNK_SIZE,
         is_reserved = size < records->reserved;
    if (records->chunks && !is_full) return true;
    Chunk *chunks = realloc(records->chunks, (size << is_full) / CHUNK_SIZE * sizeof *chunks);
    if (!chunks) return false;
    if (!records->chunks) chunks[0] = (Chunk){0};
    records->chunks = chunks;
    if (!is_full) return true;
    if (size == LARGEST_HEAP || !addresses_double(records->base, size, is_reserved)) return false;
    if (!is_reserved) records->reserved = 2 * size;
    addresses_use_huge_pages(records->base, size);
    records->mask = 2 * size - sizeof(uint64_t);
    return true;
}

static void link_chunk(Records *records, Chunk *chunk, uint32_t *first) {
    chunk->previous = 0;
    chunk->next = *first;
    records->chunks[*first].previous = (uint32_t)(chunk - records->chunks);
    *first = (uint32_t)(chunk - records->chunks);
}

static void unlink_chunk(Records *records, const Chunk *chunk, uint32_t *first) {
    *(chunk->previous ? &records->chunks[chunk->previous].next : first) = chunk->next;
    records->chunks[chunk->next].previous = chunk->previous;
}

// Divides an empty chunk anew. No handle of its earlier records may come back, so the generations
// go on from the highest that it has had. It returns false once those are used up.
static bool divide_chunk(const Records *records, Chunk *chunk, uint32_t size) {
    uint32_t floor = chunk->floor;
    for (uint32_t place = 0; place < chunk->prepared; place++) {
        uint32_t generation = generation_of(*header_at(records, chunk, place));
        if (generation > floor) floor = generation;
    }
    if (floor >= GENERATIONS - 2 * SCATTER) return false;
    free(chunk->origins);
    *chunk = (Chunk){.size = size,
                     .reciprocal = UINT32_MAX / size + 1,
                     .capacity = CHUNK_SIZE / size,
                     .floor = floor};
    for (uint32_t place = 0; place < chunk->capacity; place += GROUP_SIZE) {
        uint32_t left = chunk->capacity - place;
        chunk->groups[place / GROUP_SIZE].vacant =
            left < GROUP_SIZE ? (UINT64_C(1) << left) - 1 : UINT64_MAX;
        chunk->open_groups |= UINT64_C(1) << place / GROUP_SIZE;
    }
    return true;
}

// Gives the kind an empty chunk, or a new one.
static bool add_chunk(Records *records, Kind *kind) {
    Chunk *chunk;
    do {
        if (records->first_empty) {
            chunk = &records->chunks[records->first_empty];
            unlink_chunk(records, chunk, &records->first_empty);
        } else {
            if (!make_room(records)) return false;
            chunk = &records->chunks[records->chunk_count++];
            *chunk = (Chunk){0};
        }
    } while (chunk->size != kind->size && !divide_chunk(records, chunk, kind->size));
    chunk->kind = kind;
    link_chunk(records, chunk, &kind->first_open);
    return true;
}

// Gives their first handles to the places up to the end of that group.
static void prepare_group(const Records *records, Chunk *chunk, uint32_t group) {
    for (; chunk->prepared < chunk->capacity && chunk->prepared / GROUP_SIZE <= group;
         chunk->prepared++) {
        uint64_t generation = chunk->floor + chunk->prepared * SCATTER_STEP % SCATTER;
        *header_at(records, chunk, chunk->prepared) =
            RECORD_TAG | generation << OFFSET_BITS | offset_of(records, chunk, chunk->prepared);
    }
}

// Gives the kind all the vacancies of one group.
static bool take_group(Records *records, Kind *kind) {
    if (!kind->first_open && !add_chunk(records, kind)) return false;
    Chunk *chunk = &records->chunks[kind->first_open];
    uint32_t group = (uint32_t)__builtin_ctzll(chunk->open_groups);
    if (chunk->prepared <= group * GROUP_SIZE) prepare_group(records, chunk, group);
    kind->group = (char *)header_at(records, chunk, group * GROUP_SIZE);
    kind->vacant = chunk->groups[group].vacant;
    chunk->groups[group].vacant = 0;

    chunk->taken += (uint32_t)__builtin_popcountll(kind->vacant);
    chunk->open_groups &= chunk->open_groups - 1;
    if (!chunk->open_groups) unlink_chunk(records, chunk, &kind->first_open);
    return true;
}

INLINE void give_back_places(Records *records, Chunk *chunk, uint32_t group, uint64_t places,
                             uint32_t count) {
    Kind *kind = chunk->kind;
    if (!chunk->open_groups) link_chunk(records, chunk, &kind->first_open);
    chunk->open_groups |= UINT64_C(1) << group;
    chunk->groups[group].vacant |= places;
    if ((chunk->taken -= count)) return;
    unlink_chunk(records, chunk, &kind->first_open);
    link_chunk(records, chunk, &records->first_empty);
    chunk->kind = NULL;
}

static inline void give_back(Records *records, Chunk *chunk, uint32_t place) {
    give_back_places(records, chunk, place / GROUP_SIZE, UINT64_C(1) << place % GROUP_SIZE, 1);
}

void records_give_back(Records *records, Chunk *chunk, uint32_t group, uint64_t places) {
    give_back_places(records, chunk, group, places, (uint32_t)__builtin_popcountll(places));
}

static bool note_origin(Runtime *runtime, const Kind *kind, uint64_t handle) {
    Chunk *chunk = chunk_of(&runtime->objects.records, handle);
    if (!chunk->origins) chunk->origins = calloc(chunk->capacity, sizeof *chunk->origins);
    if (chunk->origins) chunk->origins[place_of(kind, handle)] = runtime->origin;
    return chunk->origins;
}

static uint64_t fault_for_room(Runtime *runtime, const Kind *kind) {
    runtime->memory_used -= record_cost(kind);
    runtime_fault(runtime, "out of memory: there is no room for another record");
    return 0;
}

uint64_t record_create(Runtime *runtime, Kind *kind, const crsn_value *values, uint32_t count) {
    Scopes *scopes = runtime->scopes;
    if (scopes->depth && !scope_log_has_room(scopes) && !scope_log_make_room(runtime)) return 0;
    if (!memory_charge(runtime, record_cost(kind))) return 0;
    if (!kind->vacant && !take_group(&runtime->objects.records, kind))
        return fault_for_room(runtime, kind);
    uint64_t *record = record_next_place(kind), handle = record[0];
    if (runtime->tracks_origins && !note_origin(runtime, kind, handle))
        return fault_for_room(runtime, kind);
    if (scopes->depth) scope_log_add(scopes, handle);
    record_occupy(kind);
    for (uint32_t i = 0; i < kind->is.field_count; i++) record[1 + i] = i < count ? values[i].u : 0;
    return handle;
}

// Frees the record's place, which gets the next generation's handle.
__attribute__((always_inline)) static inline void vacate(Runtime *runtime, Kind *kind,
                                                         uint64_t handle) {
    Records *records = &runtime->objects.records;
    runtime->memory_used -= record_cost(kind);
    // A place that has used up its generations is retired, so no handle ever comes back.
    bool is_spent = generation_of(handle) == GENERATIONS - 1;
    *record_at(records, handle) = handle + (is_spent ? 0 : LARGEST_HEAP);
    if (is_spent) return;
    Chunk *chunk = chunk_of(records, handle);
    uint32_t place = place_of(kind, handle);
    chunk->groups[place / GROUP_SIZE].kept &= ~(UINT64_C(1) << place % GROUP_SIZE);
    chunk->groups[place / GROUP_SIZE].lasting &= ~(UINT64_C(1) << place % GROUP_SIZE);
    if (kind->vacant) return give_back(records, chunk, place);
    // A program that deletes one record and makes another gets the same place.
    kind->group = (char *)record_at(records, handle);
    kind->vacant = 1;
}

void record_delete(Runtime *runtime, Kind *kind, uint64_t handle) {
    if (runtime->objects.records.views) view_drop(runtime, handle);
    vacate(runtime, kind, handle);
}

bool record_release(Runtime *runtime, uint64_t handle) {
    const Records *records = &runtime->objects.records;
    Kind *kind = record_kind(records, handle);
    if (!kind || record_is_kept(records, handle)) return true;
    if (records->views) return false;
    vacate(runtime, kind, handle);
    return true;
}

void record_keep(Records *records, uint64_t handle) {
    Chunk *chunk = chunk_of(records, handle);
    uint32_t place = place_of(chunk->kind, handle);
    chunk->groups[place / GROUP_SIZE].kept |= UINT64_C(1) << place % GROUP_SIZE;
}

bool record_is_kept(const Records *records, uint64_t handle) {
    const Chunk *chunk = chunk_of(records, handle);
    uint32_t place = place_of(chunk->kind, handle);
    return chunk->groups[place / GROUP_SIZE].kept >> place % GROUP_SIZE & 1;
}

// Whether the handle once was a record's. It must not be live now.
bool record_was_deleted(const Records *records, uint64_t handle) {
    uint64_t offset = handle & (LARGEST_HEAP - 1), generation = generation_of(handle);
    if (handle != (RECORD_TAG | generation << OFFSET_BITS | offset) || offset < CHUNK_SIZE ||
        offset % sizeof(uint64_t) || offset / CHUNK_SIZE >= records->chunk_count)
        return false;
    const Chunk *chunk = chunk_of(records, handle);
    if (generation < chunk->floor) return true;
    uint32_t place = (uint32_t)(offset_in_chunk(handle) / chunk->size);
    if (offset != offset_of(records, chunk, place) || place >= chunk->prepared) return false;
    uint64_t present = *header_at(records, chunk, place);
    if (present >> 63) present ^= chunk->kind->key; // only a key has the top bit
    return generation >= chunk->floor + place * SCATTER_STEP % SCATTER &&
           generation < generation_of(present);
}

void records_visit(const Records *records,
                   void (*visit)(void *, const Kind *, uint64_t handle, uint32_t origin),
                   void *context) {
    for (uint32_t i = 1; i < records->chunk_count; i++) {
        const Chunk *chunk = &records->chunks[i];
        for (uint32_t place = 0; chunk->kind && place < chunk->prepared; place++)
            if (*header_at(records, chunk, place) >> 63)
                visit(context, chunk->kind, *header_at(records, chunk, place) ^ chunk->kind->key,
                      chunk->origins ? chunk->origins[place] : 0);
    }
}

void records_forget_origins(Records *records) {
    for (uint32_t i = 1; i < records->chunk_count; i++) {
        free(records->chunks[i].origins);
        records->chunks[i].origins = NULL;
    }
}

bool records_vacate(Records *records) {
    for (uint32_t i = 0; i < records->kind_count; i++) {
        Kind *kind = records->kinds[i];
        EACH_BIT (bit, kind->vacant) {
            uint64_t offset = (uint64_t)(kind->group - records->base) + bit * kind->size;
            give_back(records, chunk_of(records, offset), place_of(kind, offset));
        }
        kind->vacant = 0;
    }
    for (uint32_t i = 1; i < records->chunk_count; i++)
        if (records->chunks[i].kind) return false;
    return true;
}
