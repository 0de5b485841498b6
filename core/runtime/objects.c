#include "runtime/objects.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/coroutines/locks.h"
#include "runtime/headers.h"
#include "runtime/memory.h"
#include "runtime/scopes.h"

enum { GROUP_SIZE = 64 };

// The handles from the last one on are those of records, and the fixed ones.
static const uint64_t generation = UINT64_C(1) << 32, past_last_handle = UINT64_C(1) << 62;

static void clear(Objects *objects, Object *object, uint64_t handle) {
    object->is = (crsn_object){.handle = handle,
                               .reader = &objects->no_bytes,
                               .writer = &objects->no_bytes,
                               .local = objects->cells[object - objects->headers].items};
    object->type = NULL;
    object->is_kept = false;
}

bool objects_init(Objects *objects, uint64_t memory_limit) {
    if (!headers_open(objects, memory_limit / OBJECT_COST + FIXED_HANDLES)) return false;
    objects->used = FIXED_HANDLES;
    for (uint32_t i = 0; i < FIXED_HANDLES; i++) clear(objects, &objects->headers[i], 0);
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
}

// Slots start at scattered generations, so that arithmetic on a handle does not give another.
static uint64_t first_handle(uint32_t index) {
    return (uint64_t)(index * 0x9e3779b1U >> 4 | 0x10000000U) << 32 | index;
}

static bool make_room(Objects *objects) {
    if (objects->groups && objects->used <= objects->mask) return true;
    size_t count = 2 * ((size_t)objects->mask + 1) / GROUP_SIZE + 1;
    size_t had = objects->groups ? (objects->used + GROUP_SIZE - 1) / GROUP_SIZE : 0;
    struct FreeGroup *groups = realloc(objects->groups, count * sizeof *groups);
    if (!groups) return false;
    memset((objects->groups = groups) + had, 0, (count - had) * sizeof *groups);
    return objects->used <= objects->mask || headers_grow(objects);
}

__attribute__((noinline)) static Object *take_new_header(Runtime *runtime) {
    Objects *objects = &runtime->objects;
    if (!make_room(objects)) {
        runtime->memory_used -= OBJECT_COST;
        runtime_fault(runtime, "out of memory: there is no room for another object");
        return NULL;
    }
    Object *object = &objects->headers[objects->used];
    clear(objects, object, first_handle(objects->used++));
    return object;
}

static inline Object *take_free_header(Objects *objects) {
    size_t index = objects->first_free - 1;
    struct FreeGroup *group = &objects->groups[index];
    Object *object =
        &objects->headers[index * GROUP_SIZE + (size_t)__builtin_ctzll(group->members)];
    if (!(group->members &= group->members - 1)) objects->first_free = group->next;
    return object;
}

static void free_header(Objects *objects, uint32_t index) {
    struct FreeGroup *group = &objects->groups[index / GROUP_SIZE];
    if (!group->members)
        group->next = objects->first_free, objects->first_free = index / GROUP_SIZE + 1;
    group->members |= UINT64_C(1) << index % GROUP_SIZE;
}

static Object *of_type(Object *object, const Type *type) {
    object->type = type;
    object->is.type = type->identity;
    return object;
}

__attribute__((always_inline)) static inline Object *create(Runtime *runtime, const Type *type) {
    Objects *objects = &runtime->objects;
    if (!memory_charge(runtime, OBJECT_COST)) return NULL;
    Object *object = objects->first_free ? take_free_header(objects) : take_new_header(runtime);
    if (!object) return NULL;
    object->origin = runtime->origin;
    if (runtime->scopes->depth) scope_add(runtime, runtime->scopes, object);
    return of_type(object, type);
}

Object *object_create(Runtime *runtime, const Type *type) { return create(runtime, type); }

Object *object_create_record(Runtime *runtime, const Type *type, uint32_t access,
                             const uint64_t *items, uint64_t count) {
    Object *object = create(runtime, type);
    if (!object) return NULL;
    Cell *cell = &runtime->objects.cells[object - runtime->objects.headers];
    *cell = (Cell){.handle = object->is.handle, .count = count};
    for (uint64_t i = 0; items && i < CRSN_LOCAL_ITEMS && i < count; i++) cell->items[i] = items[i];
    object->is.data = cell->items;
    object->is.list = (crsn_list){cell->items, count};
    object->sealed_access = access | IS_SEALED;
    return object;
}

Object *object_create_fixed(Runtime *runtime, const Type *type, uint64_t handle) {
    Object *object = object_fixed(&runtime->objects, handle);
    if (object && object->is.handle == 0) {
        object->is.handle = handle;
        return of_type(object, type);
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
__attribute__((noinline)) static void delete_in_general(Runtime *runtime, uint64_t handle) {
    Object *object = object_header(&runtime->objects, handle);
    Kind *kind = object->type ? NULL : record_kind(&runtime->objects.records, handle);
    if (kind)
        delete_record(runtime, kind, handle);
    else if (!object->type)
        fault_for_handle(runtime, handle);
    else if (!runtime->scheduler || object_await(runtime, object))
        object_destroy(runtime, object);
}

void handle_delete(Runtime *runtime, uint64_t handle) {
    Object *object = object_header(&runtime->objects, handle);
    if (object->type && !runtime->scheduler)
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
    if (object->type)
        object_keep(runtime, object);
    else if (record_kind(&runtime->objects.records, handle))
        record_keep(&runtime->objects.records, handle);
    else
        fault_for_handle(runtime, handle);
}

void object_destroy(Runtime *runtime, Object *object) {
    Objects *objects = &runtime->objects;
    const Type *type = object->type;
    if (!type || object->is_literal) return;
    if (object->is_view) {
        Kind *kind = record_kind(&objects->records, object->is.handle);
        return kind ? delete_record(runtime, kind, object->is.handle) : (void)0;
    }
    if (object->scope) scope_release(runtime, object);
    if (runtime->scheduler && !object_await(runtime, object)) return;
    object_unsealed(object)->type = NULL; // objects that own each other must not be destroyed twice
    if (type->hooks.destroy)
        HOLDING(runtime, object, type->hooks.destroy(&type->module->host, &object->is));
    if (objects->lookahead_count) lookahead_drop(runtime, object);
    uint64_t handle = object->is.handle;
    clear(objects, object, handle + generation);
    if ((uint32_t)handle < FIXED_HANDLES) return;
    runtime->memory_used -= OBJECT_COST;
    // A slot that has used up its generations is retired, so no handle ever comes back.
    if (handle + generation < past_last_handle) free_header(objects, (uint32_t)handle);
}

void fault_for_handle(Runtime *runtime, uint64_t handle) {
    const Objects *objects = &runtime->objects;
    uint32_t index = (uint32_t)handle;
    bool deleted = index < objects->used && handle < objects->headers[index].is.handle &&
                   handle >= (index < FIXED_HANDLES ? CRSN_FIXED_HANDLE(0) : first_handle(index));
    deleted |= record_was_deleted(&objects->records, handle);
    const char *reason = handle ? "" : text_string(runtime->refusal);
    runtime_fault(runtime, "0x%" PRIx64 " is not the handle of a live object%s%s%s", handle,
                  deleted  ? ": it was deleted"
                  : handle ? ""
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
        HOLDING(runtime, object, flags = type->hooks.read(&type->module->host, &object->is, value));
    else
        runtime_fault(runtime, "an object of type '%s' cannot be read", type->hooks.name);
    return flags & ALL_FLAGS;
}

uint32_t object_write(Runtime *runtime, Object *object, uint64_t value) {
    if (!object_is_usable(runtime, object)) return CRSN_EOF;
    const Type *type = object->type;
    uint32_t flags = CRSN_INVAL;
    if (window_put(&object->is, value)) return 0;
    if (type->hooks.write)
        HOLDING(runtime, object,
                flags = type->hooks.write(&type->module->host, &object->is, value));
    else
        runtime_fault(runtime, "an object of type '%s' cannot be written", type->hooks.name);
    return flags & ALL_FLAGS;
}
