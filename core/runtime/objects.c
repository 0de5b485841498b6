#include "runtime/objects.h"

#include <inttypes.h>
#include <stdlib.h>

#include "runtime/memory.h"

static const uint64_t generation = UINT64_C(1) << 32;

static void clear(Objects *objects, Object *object, uint64_t handle) {
    *object =
        (Object){{.handle = handle, .reader = &objects->no_bytes, .writer = &objects->no_bytes}};
}

bool objects_init(Objects *objects) {
    objects->table = malloc(FIXED_HANDLES * sizeof(Object *));
    if (!objects->table) return false;
    objects->mask = FIXED_HANDLES - 1;
    objects->used = FIXED_HANDLES;
    for (uint32_t i = 0; i < FIXED_HANDLES; i++) {
        clear(objects, &objects->fixed[i], 0);
        objects->table[i] = &objects->fixed[i];
    }
    return true;
}

void objects_free(Objects *objects) {
    // Each doubling of the table brought one block of headers.
    for (uint64_t first = FIXED_HANDLES; first <= objects->mask; first *= 2)
        free(objects->table[first]);
    free((void *)objects->table);
}

static bool grow(Runtime *runtime) {
    Objects *objects = &runtime->objects;
    uint64_t size = objects->mask + 1;
    Object **table =
        size < generation / 2 ? realloc((void *)objects->table, 2 * size * sizeof(Object *)) : NULL;
    if (table) objects->table = table;
    Object *block = table ? malloc(size * sizeof *block) : NULL;
    if (!block) {
        runtime_fault(runtime, "out of memory: there is no room for another object");
        return false;
    }
    for (uint64_t i = 0; i < size; i++) table[size + i] = table[0];
    clear(objects, table[size] = block, 0);
    objects->mask = 2 * size - 1;
    return true;
}

// Slots start at scattered generations, so that arithmetic on a handle does not give another.
static uint64_t first_handle(uint32_t index) {
    return (uint64_t)(index * 0x9e3779b1U >> 4 | 0x10000000U) << 32 | index;
}

static Object *take_header(Runtime *runtime) {
    Objects *objects = &runtime->objects;
    Object *object = objects->first_free;
    if (object) {
        objects->first_free = object->next_free;
        object->lookahead = NULL;
        return object;
    }
    if (objects->used > objects->mask && !grow(runtime)) return NULL;
    uint32_t index = objects->used++, first = (uint32_t)(objects->mask + 1) / 2;
    object = objects->table[index] = objects->table[first] + (index - first);
    clear(objects, object, first_handle(index));
    return object;
}

static Object *take_fixed_header(Runtime *runtime, uint64_t handle) {
    Object *object = object_fixed(&runtime->objects, handle);
    if (object && object->is.handle == 0) {
        object->is.handle = handle;
        return object;
    }
    runtime_fault(runtime, "0x%" PRIx64 " is not a fixed handle that is still free", handle);
    return NULL;
}

enum { OBJECT_COST = sizeof(Object) + sizeof(Object *) };

Object *object_create(Runtime *runtime, const Type *type, uint64_t fixed) {
    if (!fixed && !memory_charge(runtime, OBJECT_COST)) return NULL;
    Object *object = fixed ? take_fixed_header(runtime, fixed) : take_header(runtime);
    if (!object) {
        runtime->memory_used -= fixed ? 0 : OBJECT_COST;
        return NULL;
    }
    object->type = type;
    object->is.type = type->identity;
    return object;
}

void object_destroy(Runtime *runtime, Object *object) {
    Objects *objects = &runtime->objects;
    const Type *type = object->type;
    if (!type) return;
    object->type = NULL; // objects that own each other must not be destroyed twice
    if (type->hooks.destroy) type->hooks.destroy(&type->module->host, &object->is);
    memory_release(runtime, object->lookahead);
    uint64_t handle = object->is.handle;
    clear(objects, object, handle + generation);
    if ((uint32_t)handle < FIXED_HANDLES) return;
    runtime->memory_used -= OBJECT_COST;
    // A slot that has used up its generations is retired, so no handle ever comes back.
    if (object->is.handle < generation) return;
    object->next_free = objects->first_free;
    objects->first_free = object;
}

Object *object_resolve(Runtime *runtime, uint64_t handle) {
    Objects *objects = &runtime->objects;
    Object *object = object_header(objects, handle);
    if (object->type) return object;
    uint32_t index = (uint32_t)handle;
    bool deleted = index < objects->used && handle < objects->table[index]->is.handle &&
                   handle >= (index < FIXED_HANDLES ? CRSN_FIXED_HANDLE(0) : first_handle(index));
    runtime_fault(runtime, "0x%" PRIx64 " is not the handle of a live object%s", handle,
                  deleted ? ": it was deleted" : "");
    return NULL;
}

uint32_t object_read(Runtime *runtime, Object *object, uint64_t *value) {
    uint32_t flags = 0;
    *value = 0;
    if (window_take(&object->is, value) || lookahead_take(object, value, &flags)) return flags;
    return object_ask(runtime, object, value);
}

uint32_t object_ask(Runtime *runtime, Object *object, uint64_t *value) {
    const Type *type = object->type;
    if (type->hooks.read)
        return type->hooks.read(&type->module->host, &object->is, value) & ALL_FLAGS;
    runtime_fault(runtime, "an object of type '%s' cannot be read", type->hooks.name);
    return CRSN_INVAL;
}

uint32_t object_write(Runtime *runtime, Object *object, uint64_t value) {
    const Type *type = object->type;
    if (window_put(&object->is, value)) return 0;
    if (type->hooks.write)
        return type->hooks.write(&type->module->host, &object->is, value) & ALL_FLAGS;
    runtime_fault(runtime, "an object of type '%s' cannot be written", type->hooks.name);
    return CRSN_INVAL;
}
