// Handing out the indices of objects, and taking them back.
#pragma once

#include "runtime/memory.h"

// What an object counts toward the limit, apart from what its type allocates.
enum { OBJECT_COST = 96, WIDE_COST = OBJECT_COST + sizeof(Cell) };
enum { INDEX_GROUP_SIZE = 64 };
// The handles from this generation on are those of records, and the fixed ones.
enum { PAST_LAST_GENERATION = 1 << 30 };

static inline uint64_t object_cost(bool is_wide) { return is_wide ? WIDE_COST : OBJECT_COST; }

// Indices start at scattered generations, so that arithmetic on a handle does not give another.
static inline uint32_t first_generation(uint32_t index) {
    return index * 0x9e3779b1U >> 4 | 0x10000000U;
}

static inline uint64_t handle_at(const Objects *objects, uint32_t index) {
    return (uint64_t)objects->tenants[index].generation << 32 | index;
}

static inline Cell *cell_at(const Objects *objects, uint32_t index, bool is_wide) {
    return is_wide ? &objects->wide_cells[index].start : &objects->cells[index];
}

// The generation that the index's next object gets. It is odd if that is wide, so that native code
// can find either kind of cell from the handle alone.
static inline uint32_t next_generation(const Objects *objects, uint32_t index, bool is_wide) {
    uint32_t least = objects->tenants[index].generation;
    return least + ((least ^ is_wide) & 1);
}

// Takes a free index, of which there must be one.
static inline uint32_t index_take_free(Objects *objects) {
    uint32_t number = objects->first_free - 1;
    struct FreeGroup *group = &objects->groups[number];
    uint32_t index = number * INDEX_GROUP_SIZE + (uint32_t)__builtin_ctzll(group->members);
    if (!(group->members &= group->members - 1)) objects->first_free = group->next;
    return index;
}

uint32_t index_take_slowly(Runtime *runtime, bool is_wide, bool is_bare);

// Whether an index can be taken without growing the table or collecting.
static inline bool index_is_at_hand(const Runtime *runtime, bool is_wide) {
    return runtime->objects.first_free && memory_has_room(runtime, object_cost(is_wide));
}

static inline uint32_t index_take_at_hand(Runtime *runtime, bool is_wide) {
    runtime->memory_used += object_cost(is_wide);
    return index_take_free(&runtime->objects);
}

// Charges for an object, and gives its index; or 0, after a fault.
static inline uint32_t index_take(Runtime *runtime, bool is_wide, bool is_bare) {
    return index_is_at_hand(runtime, is_wide) ? index_take_at_hand(runtime, is_wide)
                                              : index_take_slowly(runtime, is_wide, is_bare);
}

// An index that has used up its generations is retired, so no handle ever comes back.
static inline bool is_last_generation(uint32_t generation) {
    return generation + 2 >= PAST_LAST_GENERATION;
}

// Frees the indices of one group that have a bit in `members`.
static inline void indices_give_back(Objects *objects, uint32_t number, uint64_t members) {
    struct FreeGroup *group = &objects->groups[number];
    if (!group->members) {
        group->next = objects->first_free;
        objects->first_free = number + 1;
    }
    group->members |= members;
}

static inline void index_give_back(Runtime *runtime, uint32_t index, bool is_wide) {
    Objects *objects = &runtime->objects;
    uint32_t generation = objects->tenants[index].generation;
    objects->tenants[index] = (Tenant){generation + 1};
    runtime->memory_used -= object_cost(is_wide);
    if (!is_last_generation(generation))
        indices_give_back(objects, index / INDEX_GROUP_SIZE,
                          UINT64_C(1) << index % INDEX_GROUP_SIZE);
}
