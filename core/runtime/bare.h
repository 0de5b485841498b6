// Objects that have no header yet; see Tenant.
#pragma once

#include "runtime/indices.h"

// NULL unless the handle is a bare object's.
static inline Tenant *bare_tenant(const Objects *objects, uint64_t handle) {
    uint32_t index = (uint32_t)handle;
    if (!objects->has_bare || index - FIXED_HANDLES >= objects->used - FIXED_HANDLES) return NULL;
    Tenant *tenant = &objects->tenants[index];
    return tenant->generation == handle >> 32 && tenant->bare_type ? tenant : NULL;
}

static inline void stand_in_forget(Objects *objects, uint64_t handle, bool is_wide) {
    crsn_object *stand_in = &objects->stand_ins[is_wide].is;
    if (__builtin_expect(stand_in->handle != handle, true)) return;
    stand_in->handle = 0;
    stand_in->list = (crsn_list){0};
}

static inline void bare_delete(Runtime *runtime, uint64_t handle, const Tenant *tenant) {
    bool is_wide = tenant->is_wide;
    stand_in_forget(&runtime->objects, handle, is_wide);
    cell_at(&runtime->objects, (uint32_t)handle, is_wide)->handle = 0;
    index_give_back(runtime, (uint32_t)handle, is_wide);
}

// Gives it its header, which is then sealed.
Object *bare_clothe(Runtime *runtime, uint64_t handle);
// Likewise for all that one op has made.
void bare_clothe_made_by(Runtime *runtime, uint32_t maker);
// Likewise for all, and no more are made. It is for code that knows only of headers.
void bare_forbid(Runtime *runtime);
// Judged by a sample of the objects that there are now.
bool most_are_sealed(const Objects *objects);
// A dead header that shows the object's items, until that is deleted or another one needs this.
Object *bare_stand_in(Objects *objects, uint64_t handle, const Tenant *tenant);
