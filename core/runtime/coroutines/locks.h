// While a coroutine is parked in the middle of an op, the objects that the op uses are locked:
// other coroutines' definitions and hooks wait their turn for them.
#pragma once

#include "runtime/coroutines/coroutine.h"

// Whether the object's type keeps coroutines apart by itself. Its lock then only delays deleting
// it.
static inline bool object_is_shared(const Object *object) {
    return object->type && object->type->hooks.end_waits;
}

// These wait until nobody has the object locked. False if the run must stop, which it must if the
// object has been deleted meanwhile.
bool object_await_locked(Runtime *runtime, Object *object);
static inline bool object_is_locked(const Object *object) {
    return object->type && object->locks | object->type->module->locks;
}
static inline bool object_await(Runtime *runtime, Object *object) {
    return !object_is_locked(object) || object_is_shared(object) ||
           object_await_locked(runtime, object);
}
// Waits until the count is 0. `what` and `name` say whose it is, for a fault.
bool lock_await(Runtime *runtime, const uint32_t *lock_count, const char *what, const char *name);
void lock_release(Scheduler *s, uint32_t *lock_count);
bool module_await(Runtime *runtime, const Module *module);

// Notes that the op in progress uses the object, until objects_release gets an earlier mark.
static inline void object_reserve(Runtime *runtime, Object *object) {
    Carrier *carrier = runtime->scheduler->carrier;
    if (carrier && carrier->reserved_count < carrier->reserved_room)
        carrier->reserved[carrier->reserved_count++] = object;
}

static inline uint32_t objects_reserved(const Runtime *runtime) {
    return runtime->scheduler->carrier ? runtime->scheduler->carrier->reserved_count : 0;
}

static inline void objects_release(Runtime *runtime, uint32_t mark) {
    if (runtime->scheduler->carrier) runtime->scheduler->carrier->reserved_count = mark;
}

// Before any use of an object that a hook may have held on to across a wait.
static inline bool object_is_usable(Runtime *runtime, Object *object) {
    if (!runtime->scheduler) return true;
    if (!object->type)
        runtime_fault(runtime, "another coroutine has deleted an object that is in use");
    return object->type && object_await(runtime, object);
}

// Runs the statement, a call of one of the object's hooks, with the object reserved.
#define RESERVING(runtime, object, statement)                                  \
    do {                                                                       \
        uint32_t mark_ = (runtime)->scheduler ? objects_reserved(runtime) : 0; \
        if ((runtime)->scheduler) object_reserve(runtime, object);             \
        statement;                                                             \
        if ((runtime)->scheduler) objects_release(runtime, mark_);             \
    } while (0)
