#include "runtime/objects.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/collector/collector.h"
#include "runtime/coroutines/locks.h"
#include "runtime/headers.h"
#include "runtime/memory.h"
#include "runtime/scopes.h"

// A fixed handle must not be free again once it is deleted, so its header gets this instead of 0.
static const uint64_t deleted_fixed = UINT64_C(1) << 32;

static void clear(Objects *objects, Object *object, uint64_t handle) {
    object->is = (crsn_object){.handle = handle,
                               .reader = &objects->no_bytes,
                               .writer = &objects->no_bytes,
                               .local = object->is.local};
    object->type = NULL;
    object->is_kept = object->is_logged = false;
}

bool objects_init(Objects *objects, uint64_t memory_limit) {
    if (!headers_open(objects, memory_limit / OBJECT_COST + FIXED_HANDLES)) return false;
    objects->used = FIXED_HANDLES;
    for (uint32_t i = 0; i < FIXED_HANDLES; i++) {
        objects->headers[i].is.local = objects->cells[i].items;
        clear(objects, &objects->headers[i], 0);
    }
    return true;
}

void objects_expect(Objects *objects, uint64_t memory_limit) {
    bool is_unused = objects->used == FIXED_HANDLES;
    for (uint32_t i = 0; i < FIXED_HANDLES; i++) is_unused &= !objects->headers[i].is.handle;
    Objects earlier = *objects;
    if (is_unused && memory_limit / OBJECT_COST > objects->reserved &&
        objects_init(objects, memory_limit))
        headers_close(&earlier);
}

void objects_free(Runtime *runtime) {
    lookaheads_free(runtime);
    records_free(runtime);
    headers_close(&runtime->objects);
    free(runtime->objects.groups);
    free(runtime->objects.tenants);
    free(runtime->objects.makers);
}

INLINE Object *create(Runtime *runtime, const Type *type, bool is_wide) {
    Scopes *scopes = runtime->scopes;
    bool is_logged = scopes->depth && type->bare_number;
    if (is_logged && !scope_log_has_room(scopes) && !scope_log_make_room(runtime)) return NULL;
    uint32_t index = index_take(runtime, is_wide, false);
    if (!index) return NULL;
    runtime->objects.tenants[index].generation = next_generation(&runtime->objects, index, is_wide);
    Object *object = header_open(&runtime->objects, index, type, is_wide);
    object->origin = runtime->origin;
    object->is_logged = is_logged;
    if (is_logged)
        scope_log_add(scopes, object->is.handle);
    else if (scopes->depth)
        scope_add(runtime, scopes, object);
    return object;
}

Object *object_create(Runtime *runtime, const Type *type) { return create(runtime, type, false); }

Object *object_create_small(Runtime *runtime, const Type *type, const uint64_t *items,
                            uint64_t count) {
    Object *object = create(runtime, type, count > CRSN_LOCAL_ITEMS);
    if (!object) return NULL;
    object->is.data = object->is.local;
    object->is.list = (crsn_list){object->is.local, count};
    object->is.capacity = cell_capacity(object->is_wide);
    object->is.access = type->hooks.record_access;
    if (count) copy_few(object->is.local, items, count);
    return object;
}

Object *object_create_record(Runtime *runtime, const Type *type, uint32_t access,
                             const uint64_t *items, uint64_t count) {
    Object *object = create(runtime, type, count > CRSN_LOCAL_ITEMS);
    if (!object) return NULL;
    cell_of(object)->handle = object->is.handle;
    cell_of(object)->count = count;
    header_seal(object, access);
    copy_few(object->is.local, items, count);
    return object;
}

Object *object_find_headless(Runtime *runtime, uint64_t handle) {
    if (bare_tenant(&runtime->objects, handle))
        return object_unsealed(bare_give_header(runtime, handle));
    Kind *kind = record_kind(&runtime->objects.records, handle);
    return kind ? view_lasting(runtime, kind, handle) : NULL;
}

Object *object_create_fixed(Runtime *runtime, const Type *type, uint64_t handle) {
    Object *object = object_fixed(&runtime->objects, handle);
    if (object && object->is.handle == 0) {
        object->is.handle = handle;
        object->is.type = type->identity;
        object->type = type;
        return object;
    }
    runtime_fault(runtime, "0x%" PRIx64 " is not a fixed handle that is still free", handle);
    return NULL;
}

// Another coroutine may be using the record through its lasting view.
static void delete_record(Runtime *runtime, Kind *kind, uint64_t handle) {
    Object *view = runtime->scheduler ? view_of(&runtime->objects.records, handle) : NULL;
    if (!view || object_await(runtime, view)) record_delete(runtime, kind, handle);
}

// This is kept out of handle_delete, so that the common case there needs no stack frame.
OUT_OF_LINE void delete_in_general(Runtime *runtime, uint64_t handle) {
    Kind *kind = record_kind(&runtime->objects.records, handle);
    if (kind)
        delete_record(runtime, kind, handle);
    else
        fault_for_handle(runtime, handle);
}

void handle_delete(Runtime *runtime, uint64_t handle) {
    const Tenant *tenant = bare_tenant(&runtime->objects, handle);
    if (tenant) return bare_delete(runtime, handle, tenant);
    Object *object = object_header(&runtime->objects, handle);
    if (object->type)
        object_destroy(runtime, object);
    else
        delete_in_general(runtime, handle);
}

void object_keep(Runtime *runtime, Object *object) {
    if (object->is_view) return handle_keep(runtime, object->is.handle);
    scope_release(runtime, object);
    object->is_kept = true;
}

void handle_keep(Runtime *runtime, uint64_t handle) {
    Object *object = object_header(&runtime->objects, handle);
    Tenant *tenant = bare_tenant(&runtime->objects, handle);
    if (tenant)
        tenant->is_kept = true;
    else if (object->type)
        object_keep(runtime, object);
    else if (record_kind(&runtime->objects.records, handle))
        record_keep(&runtime->objects.records, handle);
    else
        fault_for_handle(runtime, handle);
}

static inline void close_header(Runtime *runtime, Object *object) {
    uint32_t index = (uint32_t)object->is.handle;
    clear(&runtime->objects, object, index < FIXED_HANDLES ? deleted_fixed : 0);
    if (index >= FIXED_HANDLES) index_give_back(runtime, index, object->is_wide);
}

// Whether the object has all its items in its cell, so that its type has nothing to free.
static bool needs_no_hook(const Object *object, const Type *type) {
    return type->bare_number && object->is.data == object->is.local;
}

OUT_OF_LINE void destroy_in_general(Runtime *runtime, Object *object) {
    Objects *objects = &runtime->objects;
    const Type *type = object->type;
    if (object->is_view) {
        Kind *kind = record_kind(&objects->records, object->is.handle);
        return kind ? delete_record(runtime, kind, object->is.handle) : (void)0;
    }
    if (object->scope) scope_release(runtime, object);
    if (runtime->scheduler && object_is_locked(object) && !object_await_locked(runtime, object))
        return;
    object_unsealed(object)->type = NULL; // objects that own each other must not be destroyed twice
    runtime->pins.destroys++;
    if (type->hooks.destroy && !needs_no_hook(object, type))
        RESERVING(runtime, object, type->hooks.destroy(&type->module->host, &object->is));
    runtime->pins.destroys--;
    if (objects->lookahead_count) lookahead_drop(runtime, object);
    close_header(runtime, object);
}

// A small buffer takes no call, and so no stack frame.
void object_destroy(Runtime *runtime, Object *object) {
    const Type *type = object->type;
    if (!type || object->is_literal) return;
    if (!needs_no_hook(object, type) ||
        object->scope | object->locks | type->module->locks | runtime->objects.lookahead_count)
        return destroy_in_general(runtime, object);
    close_header(runtime, object_unsealed(object));
}

bool handle_is_live(const Objects *objects, uint64_t handle) {
    return record_kind(&objects->records, handle) || bare_tenant(objects, handle) ||
           object_header(objects, handle)->type;
}

void fault_for_handle(Runtime *runtime, uint64_t handle) {
    const Objects *objects = &runtime->objects;
    uint32_t index = (uint32_t)handle, generation = (uint32_t)(handle >> 32);
    bool deleted = index < FIXED_HANDLES
                       ? handle == CRSN_FIXED_HANDLE(index) &&
                             objects->headers[index].is.handle == deleted_fixed
                       : index < objects->used && generation >= first_generation(index) &&
                             generation < objects->tenants[index].generation;
    deleted |= record_was_deleted(&objects->records, handle);
    const char *reason = handle ? "" : runtime_explanation(runtime);
    runtime_fault(
        runtime, "0x%" PRIx64 " is not the handle of a live object%s%s%s", handle,
        deleted && runtime->collector
            ? ": it was deleted, or it may have been collected while nothing held its handle"
        : deleted ? ": it was deleted"
        : handle  ? ""
                  : ": the instruction that should have made it was probably refused",
        *reason ? "; the last reason was: " : "", reason);
}

uint32_t object_read(Runtime *runtime, Object *object, uint64_t *value) {
    uint32_t flags = 0;
    *value = 0;
    if (!object_is_usable(runtime, object)) return CRSN_EOF;
    if (window_take(&object->is, value)) return 0;
    if (runtime->objects.lookahead_count && lookahead_take(runtime, object, value, &flags))
        return flags;
    return object_ask(runtime, object, value);
}

uint32_t object_ask(Runtime *runtime, Object *object, uint64_t *value) {
    const Type *type = object->type;
    uint32_t flags = CRSN_INVAL;
    if (object->is.access & CRSN_RUNS_DRY) return DRY_FLAGS;
    if (type->hooks.read)
        RESERVING(runtime, object,
                  flags = type->hooks.read(&type->module->host, &object->is, value));
    else
        runtime_fault(runtime, "an object of type '%s' cannot be read", type->hooks.name);
    return flags & ALL_FLAGS;
}

uint32_t object_write(Runtime *runtime, Object *object, uint64_t value) {
    if (!object_is_usable(runtime, object)) return CRSN_EOF;
    const Type *type = object->type;
    uint32_t flags = CRSN_INVAL;
    if (window_put(&object->is, value)) return 0;
    if (runtime->collector && !type->module->is.reports_handles)
        hand_to(runtime, type->module, value);
    if (type->hooks.write)
        RESERVING(runtime, object,
                  flags = type->hooks.write(&type->module->host, &object->is, value));
    else
        runtime_fault(runtime, "an object of type '%s' cannot be written", type->hooks.name);
    return flags & ALL_FLAGS;
}
