#include "runtime/indices.h"

#include <stdlib.h>
#include <string.h>

#include "runtime/headers.h"

// Makes sure of the memory for one more index.
static bool make_room(Objects *objects) {
    bool is_full = objects->used > objects->mask;
    if (objects->groups && !is_full) return true;
    size_t room = ((size_t)objects->mask + 1) << is_full, count = room / INDEX_GROUP_SIZE + 1;
    size_t had = objects->groups ? (objects->used + INDEX_GROUP_SIZE - 1) / INDEX_GROUP_SIZE : 0;
    Tenant *tenants = realloc(objects->tenants, room * sizeof *tenants);
    if (!tenants) return false;
    objects->tenants = tenants;
    struct FreeGroup *groups = realloc(objects->groups, count * sizeof *groups);
    if (!groups) return false;
    memset((objects->groups = groups) + had, 0, (count - had) * sizeof *groups);
    return !is_full || headers_grow(objects);
}

uint32_t index_take_slowly(Runtime *runtime, bool is_wide, bool is_bare) {
    Objects *objects = &runtime->objects;
    if (!memory_charge(runtime, object_cost(is_wide))) return 0;
    if (objects->first_free) return index_take_free(objects);
    if (!make_room(objects)) {
        runtime->memory_used -= object_cost(is_wide);
        runtime_fault(runtime, "out of memory: there is no room for another object");
        return 0;
    }
    objects->headers_touched += !is_bare;
    objects->wide_cells_touched += is_wide;
    objects->tenants[objects->used] = (Tenant){first_generation(objects->used)};
    return objects->used++;
}
