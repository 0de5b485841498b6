// New records and small objects, for native code. It fills in their items by itself. The common
// cases call no other function, so that they need no C frame.
#include <string.h>

#include "jit/native/native.h"
#include "runtime/objects.h"
#include "runtime/scopes.h"

INLINE uint64_t make(Runtime *runtime, const Maker *maker, bool is_wide) {
    if (!index_is_at_hand(runtime, is_wide) || !scope_can_log(runtime->scopes) ||
        !maker_is_bare(&runtime->objects, maker->tenant.maker))
        return bare_create(runtime, maker);
    Tenant tenant = maker->tenant;
    tenant.is_wide = is_wide;
    return bare_open(runtime, tenant, maker->count, index_take_at_hand(runtime, is_wide));
}

uint64_t help_make_narrow(Runtime *runtime, const Maker *maker) {
    return make(runtime, maker, false);
}

uint64_t help_make_wide(Runtime *runtime, const Maker *maker) { return make(runtime, maker, true); }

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
    if (!kind->vacant || !memory_has_room(runtime, record_cost(kind)) || !scope_can_log(scopes))
        return record_create(runtime, kind, NULL, 0);
    runtime->memory_used += record_cost(kind);
    uint64_t handle = record_occupy(kind);
    if (scopes->depth) scope_log_add(scopes, handle);
    return handle;
}

uint64_t help_make_lasting_record(Runtime *runtime, Kind *kind) {
    uint64_t handle = help_make_record(runtime, kind);
    if (handle) record_set_lasting(&runtime->objects.records, handle, true);
    return handle;
}

uint64_t help_push(Jit *jit, uint64_t handle) {
    return bare_push(jit->runtime, handle, jit->shared->value);
}
