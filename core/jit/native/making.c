// New records and small objects, for native code. It fills in their items by itself. The common
// cases call no other function, so that they need no C frame.
#include "jit/native/native.h"
#include "runtime/objects.h"
#include "runtime/scopes.h"

static bool can_be_logged(const Scopes *scopes) {
    return !scopes->depth || scope_log_has_room(scopes);
}

__attribute__((always_inline)) static inline uint64_t fill_in(Runtime *runtime, const Maker *maker,
                                                              uint32_t index) {
    Objects *objects = &runtime->objects;
    const Scopes *scopes = runtime->scopes;
    Tenant tenant = maker->tenant;
    tenant.generation = objects->tenants[index].generation;
    uint64_t handle = (uint64_t)tenant.generation << 32 | index;
    Cell *cell = cell_at(objects, index, tenant.is_wide);
    cell->handle = handle;
    cell->count = maker->count;
    if (scopes->depth) {
        tenant.is_logged = true;
        scope_log_add(scopes, handle);
    }
    objects->tenants[index] = tenant;
    return handle;
}

static bool may_be_bare(const Runtime *runtime, const Maker *maker) {
    return !runtime->objects.forbids_bare && !(*maker->lessons & LESSON_MAKES_HEADERS);
}

__attribute__((noinline)) static uint64_t make_in_general(Runtime *runtime, const Maker *maker) {
    if (!may_be_bare(runtime, maker)) {
        const Type *type = runtime->registry->bare_types[maker->tenant.bare_type];
        const Object *object =
            object_create_record(runtime, type, type->hooks.record_access, NULL, maker->count);
        return object ? object->is.handle : 0;
    }
    if (!can_be_logged(runtime->scopes) && !scope_log_make_room(runtime)) return 0;
    uint32_t index = index_take(runtime, maker->tenant.is_wide, true);
    return index ? fill_in(runtime, maker, index) : 0;
}

uint64_t help_make_object(Runtime *runtime, const Maker *maker) {
    uint64_t cost = object_cost(maker->tenant.is_wide);
    if (!runtime->objects.first_free || !memory_has_room(runtime, cost) ||
        !can_be_logged(runtime->scopes) || !may_be_bare(runtime, maker))
        return make_in_general(runtime, maker);
    runtime->memory_used += cost;
    return fill_in(runtime, maker, index_take_free(&runtime->objects));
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
