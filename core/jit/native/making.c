// New records and small objects, for native code. It fills in their items by itself. The common
// cases call no other function, so that they need no C frame.
#include <string.h>

#include "jit/native/native.h"
#include "runtime/objects.h"
#include "runtime/scopes.h"

static bool can_be_logged(const Scopes *scopes) {
    return !scopes->depth || scope_log_has_room(scopes);
}

INLINE uint64_t fill_in(Runtime *runtime, Tenant tenant, uint64_t count, uint32_t index) {
    Objects *objects = &runtime->objects;
    const Scopes *scopes = runtime->scopes;
    tenant.generation = next_generation(objects, index, tenant.is_wide);
    tenant.is_logged = scopes->depth != 0;
    objects->tenants[index] = tenant;
    uint64_t handle = (uint64_t)tenant.generation << 32 | index;
    Cell *cell = cell_at(objects, index, tenant.is_wide);
    cell->handle = handle;
    cell->count = count;
    if (scopes->depth) scope_log_add(scopes, handle);
    return handle;
}

static bool may_be_bare(const Runtime *runtime, const Maker *maker) {
    return !runtime->objects.forbids_bare && !(*maker->lessons & LESSON_MAKES_HEADERS);
}

OUT_OF_LINE uint64_t make_in_general(Runtime *runtime, const Maker *maker, uint64_t count) {
    Tenant tenant = maker->tenant;
    tenant.is_wide = count > CRSN_LOCAL_ITEMS;
    if (!may_be_bare(runtime, maker)) {
        const Type *type = runtime->registry->bare_types[tenant.bare_type];
        const Object *object =
            object_create_record(runtime, type, type->hooks.record_access, NULL, count);
        return object ? object->is.handle : 0;
    }
    if (!can_be_logged(runtime->scopes) && !scope_log_make_room(runtime)) return 0;
    uint32_t index = index_take(runtime, tenant.is_wide, true);
    return index ? fill_in(runtime, tenant, count, index) : 0;
}

INLINE uint64_t make(Runtime *runtime, const Maker *maker, uint64_t count, bool is_wide) {
    if (!index_is_at_hand(runtime, is_wide) || !can_be_logged(runtime->scopes) ||
        !may_be_bare(runtime, maker))
        return make_in_general(runtime, maker, count);
    Tenant tenant = maker->tenant;
    tenant.is_wide = is_wide;
    return fill_in(runtime, tenant, count, index_take_at_hand(runtime, is_wide));
}

uint64_t help_make_narrow(Runtime *runtime, const Maker *maker) {
    return make(runtime, maker, maker->count, false);
}

uint64_t help_make_wide(Runtime *runtime, const Maker *maker) {
    return make(runtime, maker, maker->count, true);
}

uint64_t help_make_zeros(Runtime *runtime, const Maker *maker) {
    bool is_wide = maker->count > CRSN_LOCAL_ITEMS;
    uint64_t handle = is_wide ? help_make_wide(runtime, maker) : help_make_narrow(runtime, maker);
    if (!handle) return 0;
    const Objects *objects = &runtime->objects;
    memset(cell_at(objects, (uint32_t)handle, is_wide)->items, 0, sizeof objects->cells->items);
    if (is_wide)
        memset(objects->wide_cells[(uint32_t)handle].further_items, 0,
               sizeof objects->wide_cells->further_items);
    return handle;
}

uint64_t help_make_record(Runtime *runtime, Kind *kind) {
    const Scopes *scopes = runtime->scopes;
    if (!kind->vacant || !memory_has_room(runtime, record_cost(kind)) || !can_be_logged(scopes))
        return record_create(runtime, kind, NULL, 0);
    runtime->memory_used += record_cost(kind);
    uint64_t handle = record_occupy(kind);
    if (scopes->depth) scope_log_add(scopes, handle);
    return handle;
}
