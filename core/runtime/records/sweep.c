// The collector's part in the heap of records. It works on whole groups, so a record that lives on
// costs the sweep nothing.
#include "runtime/collector/collector.h"
#include "runtime/records/records.h"
#include "support/inlining.h"

static uint32_t group_count(const Chunk *chunk) {
    return (chunk->prepared + GROUP_SIZE - 1) / GROUP_SIZE;
}

// Returns a bit for each place of the group that is not vacant. That includes retired places, and
// those that the kind has taken for later.
static uint64_t taken_places(const Chunk *chunk, uint32_t group) {
    uint32_t left = chunk->prepared - group * GROUP_SIZE;
    return ~chunk->groups[group].vacant &
           (left < GROUP_SIZE ? (UINT64_C(1) << left) - 1 : UINT64_MAX);
}

// Only a live record's header has the top bit.
static bool is_occupied(uint64_t header) { return header >> 63; }

void record_set_lasting(Records *records, uint64_t handle, bool is_lasting) {
    Chunk *chunk = chunk_of(records, handle);
    uint32_t place = place_of(chunk->kind, handle);
    uint64_t *lasting = &chunk->groups[place / GROUP_SIZE].lasting, bit = UINT64_C(1)
                                                                          << place % GROUP_SIZE;
    *lasting = is_lasting ? *lasting | bit : *lasting & ~bit;
}

bool record_is_lasting(const Records *records, uint64_t handle) {
    const Chunk *chunk = chunk_of(records, handle);
    uint32_t place = place_of(chunk->kind, handle);
    return chunk->groups[place / GROUP_SIZE].lasting >> place % GROUP_SIZE & 1;
}

static void make_lasting(void *records, const Kind *, uint64_t handle, uint32_t) {
    record_set_lasting(records, handle, true);
}

void records_make_lasting(Records *records) { records_visit(records, make_lasting, records); }

void records_mark_lasting(Runtime *runtime) {
    const Records *records = &runtime->objects.records;
    for (uint32_t i = 1; i < records->chunk_count; i++) {
        const Chunk *chunk = &records->chunks[i];
        for (uint32_t group = 0; chunk->kind && group < group_count(chunk); group++) {
            EACH_BIT (bit, chunk->groups[group].lasting) {
                uint64_t header = *header_at(records, chunk, group * GROUP_SIZE + (uint32_t)bit);
                if (is_occupied(header)) mark_value(runtime, header ^ chunk->kind->key);
            }
        }
    }
}

// Deletes the group's unmarked records, and returns how many. That may leave the chunk without a
// kind.
static uint32_t sweep_group(Runtime *runtime, Chunk *chunk, uint32_t group, uint64_t unmarked) {
    Records *records = &runtime->objects.records;
    const Kind *kind = chunk->kind;
    char *first = (char *)header_at(records, chunk, group * GROUP_SIZE);
    uint64_t key = kind->key, size = kind->size, freed = unmarked;
    uint32_t count = 0;
    // The next group's turn comes soon.
    for (uint64_t at = 0; size <= 64 && at < GROUP_SIZE * size; at += 64)
        __builtin_prefetch(first + GROUP_SIZE * size + at);
    EACH_BIT (bit, unmarked) {
        uint64_t *header = (uint64_t *)(first + bit * size), handle = *header ^ key;
        bool is_retired = !is_occupied(*header),
             is_spent = generation_of(handle) == GENERATIONS - 1;
        if (UNLIKELY(is_retired || is_spent)) freed &= ~(UINT64_C(1) << bit);
        if (UNLIKELY(is_retired)) continue;
        if (UNLIKELY(records->views)) view_drop(runtime, handle);
        *header = handle + (is_spent ? 0 : LARGEST_HEAP);
        count++;
    }
    runtime->memory_used -= count * record_cost(kind);
    chunk->groups[group].kept &= ~unmarked;
    if (freed) records_give_back(records, chunk, group, freed);
    return count;
}

// Backward, so that the lowest chunks are used again first.
uint64_t records_sweep(Runtime *runtime, bool only_clears) {
    Records *records = &runtime->objects.records;
    uint64_t deleted = 0;
    records_vacate(records);
    for (uint32_t i = records->chunk_count; i-- > 1;) {
        Chunk *chunk = &records->chunks[i];
        for (uint32_t group = 0; chunk->kind && group < group_count(chunk); group++) {
            uint64_t unmarked = taken_places(chunk, group) & ~chunk->groups[group].marked;
            chunk->groups[group].marked = 0;
            if (unmarked && !only_clears) deleted += sweep_group(runtime, chunk, group, unmarked);
        }
    }
    runtime->collector->extra_work += records->chunk_count * sizeof(uint64_t[8]);
    return deleted;
}
