// To all but native code, the header of a bare object is a dead one. So each fast path fails on it,
// and the slow path then finds it here.
#include "runtime/bare.h"

#include "runtime/objects.h"

Object *bare_clothe(Runtime *runtime, uint64_t handle) {
    Objects *objects = &runtime->objects;
    Tenant tenant = objects->tenants[(uint32_t)handle];
    const Type *type = runtime->registry->bare_types[tenant.bare_type];
    stand_in_forget(objects, handle, tenant.is_wide);
    objects->tenants[(uint32_t)handle] = (Tenant){tenant.generation};
    Object *object = header_open(objects, (uint32_t)handle, type, tenant.is_wide);
    object->is_kept = tenant.is_kept;
    object->is_logged = tenant.is_logged;
    header_seal(object, type->hooks.record_access);
    return object;
}

void bare_clothe_made_by(Runtime *runtime, uint32_t maker) {
    const Objects *objects = &runtime->objects;
    for (uint32_t i = FIXED_HANDLES; i < objects->used; i++)
        if (objects->tenants[i].bare_type && objects->tenants[i].maker == maker)
            bare_clothe(runtime, handle_at(objects, i));
}

void bare_forbid(Runtime *runtime) {
    Objects *objects = &runtime->objects;
    for (uint32_t i = FIXED_HANDLES; objects->has_bare && i < objects->used; i++)
        if (objects->tenants[i].bare_type) bare_clothe(runtime, handle_at(objects, i));
    objects->has_bare = false;
    objects->forbids_bare = true;
}

bool most_are_sealed(const Objects *objects) {
    enum { SAMPLE = 128, SEALED_PER_OTHER = 8 };
    uint32_t sealed = 0, others = 0;
    for (uint32_t i = FIXED_HANDLES, step = objects->used / SAMPLE | 1; i < objects->used;
         i += step)
        if (objects->tenants[i].bare_type || objects->headers[i].sealed_access)
            sealed++;
        else
            others += objects->headers[i].type != NULL;
    return sealed > SEALED_PER_OTHER * others;
}

// With no capacity and no room before its items, nothing can change its count.
Object *bare_stand_in(Objects *objects, uint64_t handle, const Tenant *tenant) {
    Object *stand_in = &objects->stand_ins[tenant->is_wide];
    Cell *cell = cell_at(objects, (uint32_t)handle, tenant->is_wide);
    stand_in->is = (crsn_object){.handle = handle,
                                 .data = cell->items,
                                 .list = {cell->items, cell->count},
                                 .reader = &objects->no_bytes,
                                 .writer = &objects->no_bytes};
    return stand_in;
}
