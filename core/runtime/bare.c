// The header of a bare object is a dead one. So each fast path that does not look at the cell fails
// on it, and the slow path then finds it here.
#include "runtime/bare.h"

#include <stdlib.h>

#include "runtime/collector/collector.h"
#include "runtime/objects.h"

// Code that meets both sorts guesses wrong too often if more than one in so many has a header.
enum { SEALED_PER_OTHER = 8 };

Maker bare_maker(Runtime *runtime, const Type *type, uint32_t op, uint64_t count) {
    Objects *objects = &runtime->objects;
    if (!objects->makers) objects->makers = calloc(MAKER_COUNT, sizeof *objects->makers);
    objects->has_bare = objects->makers && !objects->forbids_bare;
    bool is_managed = runtime->collector && op_is_managed(runtime, &runtime->program->ops.at[op]) &&
                      type->module->is.reports_handles;
    return (Maker){.tenant = {.is_managed = is_managed,
                              .bare_type = type->bare_number,
                              .maker = op % MAKER_COUNT},
                   .count = count};
}

static const Type *type_of(const Runtime *runtime, Tenant tenant) {
    return runtime->registry->bare_types[tenant.bare_type];
}

static uint64_t create(Runtime *runtime, Tenant tenant, uint64_t count) {
    if (!scope_can_log(runtime->scopes) && !scope_log_make_room(runtime)) return 0;
    tenant.is_wide = count > CRSN_LOCAL_ITEMS;
    uint32_t index = index_take(runtime, tenant.is_wide, true);
    return index ? bare_open(runtime, tenant, count, index) : 0;
}

static uint64_t made_with_header(Runtime *runtime, const Maker *maker, const Object *object) {
    if (!object) return 0;
    runtime->objects.tenants[(uint32_t)object->is.handle].is_managed = maker->tenant.is_managed;
    return object->is.handle;
}

uint64_t bare_create(Runtime *runtime, const Maker *maker) {
    if (maker_is_bare(&runtime->objects, maker->tenant.maker))
        return create(runtime, maker->tenant, maker->count);
    const Type *type = type_of(runtime, maker->tenant);
    const Object *object =
        object_create_record(runtime, type, type->hooks.record_access, NULL, maker->count);
    return made_with_header(runtime, maker, object);
}

uint64_t bare_create_list(Runtime *runtime, const Maker *maker) {
    Tenant tenant = maker->tenant;
    if (!maker_is_bare(&runtime->objects, tenant.maker)) {
        const Object *object = object_create_small(runtime, type_of(runtime, tenant), NULL, 0);
        return made_with_header(runtime, maker, object);
    }
    tenant.is_list = true;
    return create(runtime, tenant, 0);
}

// Gives a bare object its header. That header is sealed, unless the object is a list.
static Object *give_header(Runtime *runtime, uint64_t handle) {
    Objects *objects = &runtime->objects;
    Tenant tenant = objects->tenants[(uint32_t)handle];
    const Type *type = type_of(runtime, tenant);
    stand_in_forget(objects, handle);
    objects->tenants[(uint32_t)handle] =
        (Tenant){.generation = tenant.generation, .is_managed = tenant.is_managed};
    Object *object = header_open(objects, (uint32_t)handle, type, tenant.is_wide);
    object->is_kept = tenant.is_kept;
    object->is_logged = tenant.is_logged;
    header_seal(object, type->hooks.record_access);
    return tenant.is_list ? object_unsealed(object) : object;
}

void bare_give_up_maker(Runtime *runtime, uint32_t maker) {
    const Objects *objects = &runtime->objects;
    objects->makers[maker].gives_headers = true;
    for (uint32_t i = FIXED_HANDLES; i < objects->used; i++)
        if (objects->tenants[i].bare_type && objects->tenants[i].maker == maker)
            give_header(runtime, handle_at(objects, i));
}

// Gives the object its header. Its maker is given up if too many of its objects have needed one, or
// if this one is a bad sign.
OUT_OF_LINE Object *give_header_and_count(Runtime *runtime, uint64_t handle, bool is_bad_sign) {
    uint32_t maker = runtime->objects.tenants[(uint32_t)handle].maker;
    MakerHistory *history = &runtime->objects.makers[maker];
    Object *object = give_header(runtime, handle);
    if (++history->with_header * SEALED_PER_OTHER <= history->made && !is_bad_sign) return object;
    // Most are given up at their first object, which then takes no search.
    if (history->made > history->with_header && !history->gives_headers)
        bare_give_up_maker(runtime, maker);
    history->gives_headers = true;
    return object;
}

// A list that C uses is mostly a text or a queue, and so are the others of its maker.
Object *bare_give_header(Runtime *runtime, uint64_t handle) {
    return give_header_and_count(runtime, handle,
                                 runtime->objects.tenants[(uint32_t)handle].is_list);
}

bool bare_push(Runtime *runtime, uint64_t handle, uint64_t value) {
    const Tenant *tenant = bare_tenant(&runtime->objects, handle);
    if (!tenant || !tenant->is_list) return false;
    Cell *cell = cell_at(&runtime->objects, (uint32_t)handle, false);
    if (cell->count == CRSN_LOCAL_ITEMS) {
        give_header_and_count(runtime, handle, false);
        return false;
    }
    cell->items[cell->count++] = value;
    return true;
}

void bare_forbid(Runtime *runtime) {
    Objects *objects = &runtime->objects;
    for (uint32_t i = FIXED_HANDLES; objects->has_bare && i < objects->used; i++)
        if (objects->tenants[i].bare_type) give_header(runtime, handle_at(objects, i));
    objects->has_bare = false;
    objects->forbids_bare = true;
}

bool most_are_sealed(const Objects *objects) {
    enum { SAMPLE = 128 };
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
Object *bare_stand_in(Objects *objects, uint64_t handle) {
    Object *stand_in = &objects->stand_in;
    Cell *cell = cell_at(objects, (uint32_t)handle, true);
    stand_in->is = (crsn_object){.handle = handle,
                                 .data = cell->items,
                                 .list = {cell->items, cell->count},
                                 .reader = &objects->no_bytes,
                                 .writer = &objects->no_bytes};
    return stand_in;
}
