// Objects behind handles.
#pragma once

#include "runtime/bare.h"
#include "runtime/records/records.h"

// The limit says how many objects to be ready for. It can be raised while there are none.
bool objects_init(Objects *objects, uint64_t memory_limit);
void objects_expect(Objects *objects, uint64_t memory_limit);
void objects_free(Runtime *runtime);

// These two fault and return NULL on failure.
Object *object_create(Runtime *runtime, const Type *type);
Object *object_create_fixed(Runtime *runtime, const Type *type, uint64_t handle);
// Makes an unsealed object of a type with `make_record`, with up to CRSN_RECORD_ITEMS items.
Object *object_create_small(Runtime *runtime, const Type *type, const uint64_t *items,
                            uint64_t count);
// The same, but the object is sealed; see Cell.
Object *object_create_record(Runtime *runtime, const Type *type, uint32_t access,
                             const uint64_t *items, uint64_t count);
void object_destroy(Runtime *runtime, Object *object);
void object_keep(Runtime *runtime, Object *object);
// As (del) and (keep). They fault unless the handle is of a live object.
void handle_delete(Runtime *runtime, uint64_t handle);
void handle_keep(Runtime *runtime, uint64_t handle);

// Whether an object that is made with so many items has them in its cell, and how many that holds.
static inline bool is_small_count(uint64_t count) { return count && count <= CRSN_RECORD_ITEMS; }
static inline uint64_t cell_capacity(bool is_wide) {
    return is_wide ? CRSN_RECORD_ITEMS : CRSN_LOCAL_ITEMS;
}

// If the op is a type's `make_record` and has an input, this returns that input, which gives the
// items or their number. Otherwise it returns NULL.
static inline const Operand *op_made_from(const Program *program, const Op *op) {
    return op->form->makes && op->operand_count > 1 ? op_operands(program, op) + 1 : NULL;
}

// Whether the op makes an empty object, at whose back items can be put; see `is_list` in Tenant.
static inline bool op_makes_list(const Program *program, const Op *op) {
    const Operand *source = op_made_from(program, op);
    return source && source->place == PLACE_CONSTANT && !source->indirect && !source->value &&
           op->form->makes->bare_number && op->form->makes->hooks.record_access & CRSN_PUT_BACK;
}

// Copies the first and the last `half` items, which overlap unless there are twice as many.
static inline void copy_ends(uint64_t *to, const uint64_t *from, uint64_t count, uint64_t half) {
    __builtin_memcpy(to, from, half * sizeof *to);
    __builtin_memcpy(to + count - half, from + count - half, half * sizeof *to);
}

// Copies from 1 to CRSN_RECORD_ITEMS items, or zeros if `from` is NULL. It has no loop, because the
// processor would mostly mispredict the end of so short a one.
static inline void copy_few(uint64_t *to, const uint64_t *from, uint64_t count) {
    static const uint64_t zeros[CRSN_RECORD_ITEMS];
    if (!from) from = zeros;
    if (count > CRSN_LOCAL_ITEMS) return copy_ends(to, from, count, CRSN_RECORD_ITEMS / 2);
    // Up to three from each end; with fewer than six, some are copied twice.
    uint64_t last = count - 1, second = count > 1, third = second + (count > 2);
    to[0] = from[0];
    to[second] = from[second];
    to[third] = from[third];
    to[last - third] = from[last - third];
    to[last - second] = from[last - second];
    to[last] = from[last];
}

// Makes the dead header at that index live, with empty windows.
static inline Object *header_open(Objects *objects, uint32_t index, const Type *type,
                                  bool is_wide) {
    Object *object = &objects->headers[index];
    object->is.handle = handle_at(objects, index);
    object->is.type = type->identity;
    object->is.reader = object->is.writer = &objects->no_bytes;
    object->is.local = cell_at(objects, index, is_wide)->items;
    object->type = type;
    object->is_wide = is_wide;
    return object;
}

// Returns the handle's header. A record, a bare object and a dead handle all give a dead header.
static inline Object *object_header(const Objects *objects, uint64_t handle) {
    Object *object = &objects->headers[handle & objects->mask];
    if (__builtin_expect(object->is.handle == handle, true)) return object;
    // This stops the compiler from turning the branch into a conditional move, which would make
    // every use of the result wait for the header to load.
    __asm__ volatile("");
    return objects->headers;
}
// The header that a fixed handle always has, or NULL for any other handle.
static inline Object *object_fixed(const Objects *objects, uint64_t handle) {
    uint64_t index = handle - CRSN_FIXED_HANDLE(0);
    return index > 0 && index < FIXED_HANDLES ? &objects->headers[index] : NULL;
}
static inline Cell *cell_of(const Object *object) {
    return (Cell *)((char *)object->is.local - offsetof(Cell, items));
}
// Seals a header, whose cell must already have its handle and count.
static inline void header_seal(Object *object, uint32_t access) {
    object->is.data = object->is.local;
    object->is.list = (crsn_list){object->is.local, cell_of(object)->count};
    object->sealed_access = access | IS_SEALED;
}
// Unseals the object if it is sealed, so that its count may change, and returns it.
static inline Object *object_unsealed(Object *object) {
    if (!object->sealed_access) return object;
    object->is.access = object->sealed_access & ~IS_SEALED;
    object->is.capacity = cell_capacity(object->is_wide);
    object->sealed_access = cell_of(object)->handle = 0;
    return object;
}
bool handle_is_live(const Objects *objects, uint64_t handle);
void fault_for_handle(Runtime *runtime, uint64_t handle);
Object *object_find_headless(Runtime *runtime, uint64_t handle);
// Returns the object, ready for any C code, or NULL. A bare object gets its header, and a record
// gets a lasting view.
static inline Object *object_find(Runtime *runtime, uint64_t handle) {
    Object *object = object_header(&runtime->objects, handle);
    if (__builtin_expect(object->type != NULL, true)) return object_unsealed(object);
    return object_find_headless(runtime, handle);
}
// The same, but NULL comes with a fault.
static inline Object *object_resolve(Runtime *runtime, uint64_t handle) {
    Object *object = object_find(runtime, handle);
    if (!object) fault_for_handle(runtime, handle);
    return object;
}

// Both return the flags raised, and may fault.
uint32_t object_read(Runtime *runtime, Object *object, uint64_t *value);
uint32_t object_write(Runtime *runtime, Object *object, uint64_t value);
// A read by the type's hook alone.
uint32_t object_ask(Runtime *runtime, Object *object, uint64_t *value);

// lookahead.c. This is `peek` of crsn/ext.h.
uint32_t object_peek(Runtime *runtime, Object *object, uint64_t ahead, uint64_t *value);
// Takes the oldest value that was peeked at, if there is one.
bool lookahead_take(Runtime *runtime, Object *object, uint64_t *value, uint32_t *flags);
bool lookahead_holds(const Runtime *runtime, const Object *object);
void lookahead_mark(Runtime *runtime, const Object *object); // for the collector
void lookahead_drop(Runtime *runtime, const Object *object);
void lookaheads_free(Runtime *runtime);

enum { NOTHING_TO_GIVE = CRSN_EOF | CRSN_INVAL | CRSN_EMPTY, DRY_FLAGS = CRSN_EMPTY | CRSN_OV };

// Reading and writing through the windows alone. They return false if the type must be asked. A
// call from the interpreter's loop would drive its latest float out of the machine's registers.

// These read and write through the windows alone, and return false if the type must be asked. They
// are inline because a call would drive the interpreter's Machine.last out of its register.
INLINE bool window_take_byte(crsn_object *object, uint64_t *value) {
    crsn_bytes *bytes = object->reader;
    if (bytes->next >= bytes->end || *bytes->next > object->byte_max) return false;
    *value = *bytes->next++;
    return true;
}

INLINE bool window_put_byte(crsn_object *object, uint64_t value) {
    crsn_bytes *bytes = object->writer;
    if (bytes->next >= bytes->end || value > object->byte_max) return false;
    *bytes->next++ = (uint8_t)value;
    return true;
}

INLINE bool window_take(crsn_object *object, uint64_t *value) {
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

INLINE bool window_push(crsn_object *object, uint64_t value) {
    if (object->list.count >= object->capacity) return false;
    object->list.items[object->list.count++] = value;
    return true;
}

INLINE bool window_unshift(crsn_object *object, uint64_t value) {
    if (object->list.items <= (uint64_t *)object->data) return false;
    *--object->list.items = value;
    object->list.count++;
    object->capacity++;
    return true;
}

INLINE bool window_put(crsn_object *object, uint64_t value) {
    return object->access & CRSN_PUT_BACK    ? window_push(object, value)
           : object->access & CRSN_PUT_FRONT ? window_unshift(object, value)
                                             : window_put_byte(object, value);
}

// Writes as many of the values as the windows take at once, and returns how many that was.
static inline uint64_t window_put_many(crsn_object *object, const uint64_t *values,
                                       uint64_t count) {
    uint64_t done = 0;
    if (object->access & CRSN_PUT_BACK) {
        crsn_list *list = &object->list;
        uint64_t room = list->count < object->capacity ? object->capacity - list->count : 0;
        done = count < room ? count : room;
        if (done) __builtin_memmove(list->items + list->count, values, done * sizeof *values);
        list->count += done;
    } else if (!(object->access & CRSN_PUT_FRONT)) {
        uint8_t *next = object->writer->next, *end = object->writer->end;
        for (uint32_t most = object->byte_max; done < count && next < end && values[done] <= most;)
            *next++ = (uint8_t)values[done++];
        object->writer->next = next;
    }
    return done;
}

INLINE bool window_is_dry(const crsn_object *object) {
    return object->access & CRSN_RUNS_DRY && !object->list.count;
}
