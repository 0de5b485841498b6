// Records: objects with a fixed number of named items, and a header of one word.
//
//   handle:   0 1 0 | generation, 25 bits | offset in the heap, 36 bits
//   record:   handle XOR the key of its kind | field | field ...
//   vacancy:  the handle that the next record here will get | ...
//
// So one comparison tells that a handle is a live record's, and of which kind. The keys start at a
// random secret, so that no value which a program puts in a field can pass for a header.
#pragma once

#include "runtime/runtime.h"

// The heap consists of chunks, each of which holds records of one kind. Their places are handed out
// in groups of 64 neighbours, so records that are made together lie together.
enum { LOG_CHUNK_SIZE = 16, CHUNK_SIZE = 1 << LOG_CHUNK_SIZE, GROUPS_IN_CHUNK = 64 };

// The heap starts here if it can. An address so low fits in an instruction, which saves native code
// an addition on the way to each record. Nearly all of the lowest 2 GB stay free for others.
enum { LOW_BASE = 0x7fe00000 };
static inline uint64_t records_displacement(const Records *records) {
    return (uintptr_t)records->base == LOW_BASE ? LOW_BASE : 0;
}

typedef struct Chunk {
    struct Kind *kind;       // NULL while it is among the empty ones
    uint64_t open_groups;    // a bit for each group that has a vacancy
    uint32_t size, capacity; // of each record, and how many fit
    uint32_t reciprocal;     // as for its kind
    uint32_t taken;          // how many places are not among `vacant`
    uint32_t prepared;       // how many places have been given a first handle
    uint32_t floor;          // no place has had a later generation, in an earlier use of the chunk
    uint32_t next, previous; // among its kind's chunks that have a vacancy, or the empty ones
    uint32_t *origins;       // by place, as for an Object; NULL unless they are tracked
    struct Group {
        uint64_t vacant, kept;
        uint64_t lasting; // not managed, in a VM that collects
        uint64_t marked;  // during a collection
    } groups[GROUPS_IN_CHUNK];
} Chunk;

typedef struct Kind {
    RecordKind is;
    uint64_t key;
    uint32_t size;       // of a record, in bytes
    uint32_t reciprocal; // 2^32 / size, rounded up
    uint64_t vacant; // a bit for each place, from `group` on, that it has taken and not used yet
    char *group;
    uint32_t first_open; // a chunk that has a vacancy
    Type type;           // of its views
} Kind;

// What a record counts toward the limit. The word beyond its size is for the log of a scope.
static inline uint64_t record_cost(const Kind *kind) { return kind->size + sizeof(uint64_t); }

// For a handle that is or was live.
static inline bool is_record_handle(uint64_t handle) { return handle >> 62; }

// Any handle leads to some word of the heap, once that is open.
static inline uint64_t *record_at(const Records *records, uint64_t handle) {
    return (uint64_t *)(records->base + (handle & records->mask));
}
// Returns the number of the record's kind. For a handle that is not a live record's, the result is
// no kind's number.
static inline uint64_t record_kind_number(const Records *records, uint64_t handle) {
    return (*record_at(records, handle) ^ handle) - records->secret;
}
static inline Kind *record_kind(const Records *records, uint64_t handle) {
    uint64_t number = records->kind_count ? record_kind_number(records, handle) : 0;
    return number < records->kind_count ? records->kinds[number] : NULL;
}

enum { OFFSET_BITS = 36, GENERATIONS = 1 << 25, GROUP_SIZE = 64 };
constexpr uint64_t RECORD_TAG = UINT64_C(1) << 62;
constexpr uint64_t LARGEST_HEAP = UINT64_C(1) << OFFSET_BITS;

// The offset, if the value has the tag of a record's handle; otherwise more than any offset.
static inline uint64_t record_offset_if_tagged(uint64_t value) {
    return (value ^ RECORD_TAG) & ~((uint64_t)(GENERATIONS - 1) << OFFSET_BITS);
}
static inline uint32_t generation_of(uint64_t handle) {
    return handle >> OFFSET_BITS & (GENERATIONS - 1);
}
static inline Chunk *chunk_of(const Records *records, uint64_t handle) {
    return &records->chunks[(handle & records->mask) >> LOG_CHUNK_SIZE];
}
// Returns the record's index in its chunk. It divides by the size, by way of the reciprocal.
static inline uint32_t place_of(const Kind *kind, uint64_t handle) {
    return (uint32_t)((handle & (CHUNK_SIZE - 1)) * kind->reciprocal >> 32);
}
static inline uint64_t offset_of(const Records *records, const Chunk *chunk, uint32_t place) {
    return ((uint64_t)(chunk - records->chunks) << LOG_CHUNK_SIZE) + (uint64_t)place * chunk->size;
}
static inline uint64_t *header_at(const Records *records, const Chunk *chunk, uint32_t place) {
    return (uint64_t *)(records->base + offset_of(records, chunk, place));
}

typedef struct MarkBit {
    uint64_t *word, bit;
} MarkBit;

// The value need only lead into a chunk, so this does not wait for the record to be read.
static inline MarkBit record_mark_bit(const Records *records, uint64_t handle) {
    Chunk *chunk = chunk_of(records, handle);
    uint64_t place = (handle & (CHUNK_SIZE - 1)) * chunk->reciprocal >> 32;
    return (MarkBit){&chunk->groups[place / GROUP_SIZE % GROUPS_IN_CHUNK].marked,
                     UINT64_C(1) << place % GROUP_SIZE};
}

// The place that the kind's next record will have. It must have a vacancy.
static inline uint64_t *record_next_place(const Kind *kind) {
    return (uint64_t *)(kind->group + (size_t)__builtin_ctzll(kind->vacant) * kind->size);
}
// Makes a record at that place, and returns its handle. Its fields are not set.
static inline uint64_t record_occupy(Kind *kind) {
    uint64_t *record = record_next_place(kind), handle = record[0];
    kind->vacant &= kind->vacant - 1;
    record[0] = handle ^ kind->key;
    return handle;
}

// heap.c
bool records_open(Records *records, uint64_t memory_limit);
void records_close(Records *records);
// Gives its handle; or 0, after a fault. The fields past `count` are 0.
uint64_t record_create(Runtime *runtime, Kind *kind, const crsn_value *values, uint32_t count);
// These three take the handle of a live record.
void record_delete(Runtime *runtime, Kind *kind, uint64_t handle);
void record_keep(Records *records, uint64_t handle);
bool record_is_kept(const Records *records, uint64_t handle);
// For a scope: deletes the record, unless it is gone or kept. It returns false if handle_delete
// must do that, as the record may have a view.
bool record_release(Runtime *runtime, uint64_t handle);
bool record_was_deleted(const Records *records, uint64_t handle);
// Calls `visit` for each live record.
void records_visit(const Records *records,
                   void (*visit)(void *, const Kind *, uint64_t handle, uint32_t origin),
                   void *context);
void records_forget_origins(Records *records);
// Takes back the places that the kinds have not used, and says whether all chunks are then empty.
bool records_vacate(Records *records);

// Makes places of one group vacant, whose headers say so already.
void records_give_back(Records *records, Chunk *chunk, uint32_t group, uint64_t places);

// sweep.c: the collector's part. The first is for the records that there are before any collector.
void records_make_lasting(Records *records);
void record_set_lasting(Records *records, uint64_t handle, bool is_lasting);
bool record_is_lasting(const Records *records, uint64_t handle);
void records_mark_lasting(Runtime *runtime);
uint64_t records_sweep(Runtime *runtime, bool only_clears); // as `sweep` in collector.h

// kinds.c. Declaring the same names again gives the same kind. NULL if there is no room for it.
const RecordKind *record_declare(Runtime *runtime, const RecordKind *wanted);
// Between two programs: forgets the kinds, unless a record is left.
void records_forget_kinds(Records *records);
void records_free(Runtime *runtime);

// views.c: a crsn_object for a live record. A lasting one stays in place until the record is
// deleted; it is NULL after a fault.
Object *view_lasting(Runtime *runtime, Kind *kind, uint64_t handle);
// One that serves only until the next op begins, and costs nothing afterwards. `used` counts those
// of the present op.
Object *view_passing(Runtime *runtime, Kind *kind, uint64_t handle, uint32_t *used);
// The lasting one, if there is one.
Object *view_of(const Records *records, uint64_t handle);
void view_drop(Runtime *runtime, uint64_t handle);
void views_free(Records *records);
