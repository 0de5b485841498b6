// Objects that have no header yet; see Tenant.
#pragma once

#include "runtime/indices.h"
#include "runtime/scopes.h"

// NULL unless the handle is a bare object's.
static inline Tenant *bare_tenant(const Objects *objects, uint64_t handle) {
    uint32_t index = (uint32_t)handle;
    if (!objects->has_bare || index - FIXED_HANDLES >= objects->used - FIXED_HANDLES) return NULL;
    Tenant *tenant = &objects->tenants[index];
    return tenant->generation == handle >> 32 && tenant->bare_type ? tenant : NULL;
}

// The description of the objects that one op makes.
typedef struct Maker {
    Tenant tenant; // that of each new object, apart from its generation and width
    uint64_t count;
} Maker;

// Describes the objects that this op makes. From then on, the runtime allows for bare objects.
Maker bare_maker(Runtime *runtime, const Type *type, uint32_t op, uint64_t count);

static inline bool maker_is_bare(const Objects *objects, uint32_t maker) {
    return objects->has_bare && !objects->makers[maker].gives_headers;
}

// Makes a bare object at a new index, and gives its handle. The current scope's log must have room.
INLINE uint64_t bare_open(Runtime *runtime, Tenant tenant, uint64_t count, uint32_t index) {
    Objects *objects = &runtime->objects;
    const Scopes *scopes = runtime->scopes;
    tenant.generation = next_generation(objects, index, tenant.is_wide);
    tenant.is_logged = scopes->depth != 0;
    objects->tenants[index] = tenant;
    objects->makers[tenant.maker].made++;
    uint64_t handle = (uint64_t)tenant.generation << 32 | index;
    Cell *cell = cell_at(objects, index, tenant.is_wide);
    cell->handle = handle;
    cell->count = count;
    if (scopes->depth) scope_log_add(scopes, handle);
    return handle;
}

// These two return the handle, or 0 after a fault. The object has a header if its maker has been
// given up. bare_create leaves the items for the caller to fill in.
uint64_t bare_create(Runtime *runtime, const Maker *maker);
uint64_t bare_create_list(Runtime *runtime, const Maker *maker);
// Pushes to a bare list with room, and otherwise returns false. A list that is full gets its
// header.
bool bare_push(Runtime *runtime, uint64_t handle, uint64_t value);

static inline void stand_in_forget(Objects *objects, uint64_t handle) {
    crsn_object *stand_in = &objects->stand_in.is;
    if (__builtin_expect(stand_in->handle != handle, true)) return;
    stand_in->handle = 0;
    stand_in->list = (crsn_list){0};
}

static inline void bare_delete(Runtime *runtime, uint64_t handle, const Tenant *tenant) {
    bool is_wide = tenant->is_wide;
    if (is_wide) stand_in_forget(&runtime->objects, handle);
    cell_at(&runtime->objects, (uint32_t)handle, is_wide)->handle = 0;
    index_give_back(runtime, (uint32_t)handle, is_wide);
}

// Gives the object its header. If that gives up its maker, the maker's other objects get theirs
// too.
Object *bare_give_header(Runtime *runtime, uint64_t handle);
// Gives up the maker: all that it has made or will make gets a header.
void bare_give_up_maker(Runtime *runtime, uint32_t maker);
// Gives headers to all bare objects, and lets no more be made. It is for code that knows only of
// headers.
void bare_forbid(Runtime *runtime);
// Whether nearly all live objects are sealed, judged by a sample.
bool most_are_sealed(const Objects *objects);
// Returns a dead header that shows the items of a wide bare object. It serves until that object is
// deleted, or until another one needs it.
Object *bare_stand_in(Objects *objects, uint64_t handle);
