// Objects behind handles.
#pragma once

#include "runtime/runtime.h"

bool objects_init(Objects *objects);
void objects_free(Objects *objects);

// `fixed` is a CRSN_FIXED_HANDLE, or 0 for a new handle. Faults and returns NULL on failure.
Object *object_create(Runtime *runtime, const Type *type, uint64_t fixed);
void object_destroy(Runtime *runtime, Object *object);

// The object, or a dead header.
static inline Object *object_header(const Objects *objects, uint64_t handle) {
    Object *object = objects->table[handle & objects->mask];
    return object->is.handle == handle ? object : objects->table[0];
}
// The header that a fixed handle always has, or NULL for any other handle.
static inline Object *object_fixed(Objects *objects, uint64_t handle) {
    uint64_t index = handle - CRSN_FIXED_HANDLE(0);
    return index > 0 && index < FIXED_HANDLES ? &objects->fixed[index] : NULL;
}
// Faults and returns NULL unless the handle is of a live object.
Object *object_resolve(Runtime *runtime, uint64_t handle);

// Both return the flags raised, and may fault.
uint32_t object_read(Runtime *runtime, Object *object, uint64_t *value);
uint32_t object_write(Runtime *runtime, Object *object, uint64_t value);
// A read by the type's hook alone.
uint32_t object_ask(Runtime *runtime, Object *object, uint64_t *value);

// lookahead.c. The first is `peek` of crsn/ext.h; the second gives back what that has taken.
uint32_t object_peek(Runtime *runtime, Object *object, uint64_t ahead, uint64_t *value);
bool lookahead_take(Object *object, uint64_t *value, uint32_t *flags);

enum { NOTHING_TO_GIVE = CRSN_EOF | CRSN_INVAL | CRSN_EMPTY };

// Reading and writing through the windows alone. They return false if the type must be asked.

static inline bool window_take_byte(crsn_object *object, uint64_t *value) {
    crsn_bytes *bytes = object->reader;
    if (bytes->next >= bytes->end || *bytes->next > object->byte_max) return false;
    *value = *bytes->next++;
    return true;
}

static inline bool window_put_byte(crsn_object *object, uint64_t value) {
    crsn_bytes *bytes = object->writer;
    if (bytes->next >= bytes->end || value > object->byte_max) return false;
    *bytes->next++ = (uint8_t)value;
    return true;
}

static inline bool window_take(crsn_object *object, uint64_t *value) {
    if (!(object->access & (CRSN_TAKE_FRONT | CRSN_TAKE_BACK)))
        return window_take_byte(object, value);
    if (object->list.count == 0) return false;
    uint64_t last = --object->list.count;
    if (object->access & CRSN_TAKE_FRONT) {
        object->capacity--;
        *value = *object->list.items++;
    } else {
        *value = object->list.items[last];
    }
    return true;
}

// Undoes the latest window_take, for a fast path that fails further on.
static inline void window_give_back(crsn_object *object) {
    if (object->access & (CRSN_TAKE_FRONT | CRSN_TAKE_BACK))
        object->list.count++;
    else
        object->reader->next--;
    if (object->access & CRSN_TAKE_FRONT) {
        object->capacity++;
        object->list.items--;
    }
}

static inline bool window_push(crsn_object *object, uint64_t value) {
    if (object->list.count >= object->capacity) return false;
    object->list.items[object->list.count++] = value;
    return true;
}

static inline bool window_put(crsn_object *object, uint64_t value) {
    return object->access & CRSN_PUT_BACK ? window_push(object, value)
                                          : window_put_byte(object, value);
}
