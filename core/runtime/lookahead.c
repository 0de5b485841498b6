// Peeking at an object that can only be read. What is taken from it waits here for later reads.
#include <string.h>

#include "runtime/collector/collector.h"
#include "runtime/coroutines/locks.h"
#include "runtime/memory.h"
#include "runtime/objects.h"

typedef struct Reading {
    uint64_t value;
    uint32_t flags;
} Reading;

typedef struct Lookahead {
    uint64_t first, end, capacity;
    Reading readings[];
} Lookahead;

// A record cannot be read, so its view shares the index of the header that is never live.
static uint32_t index_of(const Object *object) {
    return object->is_view ? 0 : (uint32_t)object->is.handle;
}

static Lookahead *lookahead_of(const Runtime *runtime, const Object *object) {
    const Objects *objects = &runtime->objects;
    return index_of(object) < objects->lookahead_count ? objects->lookaheads[index_of(object)]
                                                       : NULL;
}

static uint64_t held_by(const Runtime *runtime, const Object *object) {
    const Lookahead *held = lookahead_of(runtime, object);
    return held ? held->end - held->first : 0;
}

bool lookahead_holds(const Runtime *runtime, const Object *object) {
    return held_by(runtime, object);
}

static bool make_place(Runtime *runtime, const Object *object) {
    Objects *objects = &runtime->objects;
    if (index_of(object) < objects->lookahead_count) return true;
    Lookahead **all =
        memory_extend(runtime, (void *)objects->lookaheads, objects->mask + 1, sizeof *all);
    if (!all) return false;
    objects->lookaheads = all;
    objects->lookahead_count = objects->mask + 1;
    return true;
}

static bool hold_reading(Runtime *runtime, Object *object, Reading reading) {
    Lookahead *held = lookahead_of(runtime, object);
    if (!held || held->end == held->capacity) {
        uint64_t count = held_by(runtime, object), capacity = 2 * count + 4;
        if (!make_place(runtime, object)) return false;
        Lookahead *larger =
            memory_resize(runtime, NULL, 1, sizeof *held + capacity * sizeof reading);
        if (!larger) return false;
        *larger = (Lookahead){.end = count, .capacity = capacity};
        if (held) memcpy(larger->readings, held->readings + held->first, count * sizeof reading);
        memory_release(runtime, held);
        held = runtime->objects.lookaheads[index_of(object)] = larger;
    }
    held->readings[held->end++] = reading;
    return true;
}

bool lookahead_take(Runtime *runtime, Object *object, uint64_t *value, uint32_t *flags) {
    if (!held_by(runtime, object)) return false;
    Lookahead *held = lookahead_of(runtime, object);
    *value = held->readings[held->first].value;
    *flags = held->readings[held->first++].flags;
    return true;
}

void lookahead_mark(Runtime *runtime, const Object *object) {
    const Lookahead *held = lookahead_of(runtime, object);
    for (uint64_t i = 0; i < held_by(runtime, object); i++)
        mark_value(runtime, held->readings[held->first + i].value);
}

void lookahead_drop(Runtime *runtime, const Object *object) {
    Lookahead *held = lookahead_of(runtime, object);
    if (held) runtime->objects.lookaheads[index_of(object)] = NULL;
    memory_release(runtime, held);
}

void lookaheads_free(Runtime *runtime) {
    memory_release(runtime, (void *)runtime->objects.lookaheads);
}

// Looks that far ahead in the object's windows, without taking anything. Returns false if they do
// not have the value.
static bool peek_at_windows(const crsn_object *object, uint64_t ahead, uint64_t *value) {
    if (object->access & (CRSN_TAKE_FRONT | CRSN_TAKE_BACK)) {
        uint64_t count = object->list.count;
        if (ahead >= count) return false;
        *value = object->list.items[object->access & CRSN_TAKE_FRONT ? ahead : count - 1 - ahead];
        return true;
    }
    const crsn_bytes *bytes = object->reader;
    if (bytes->next >= bytes->end || ahead >= (uint64_t)(bytes->end - bytes->next)) return false;
    for (uint64_t i = 0; i <= ahead; i++)
        if ((*value = bytes->next[i]) > object->byte_max) return false;
    return true;
}

// Moves all that the windows have into the lookahead. The engines read the windows first, so those
// must stay empty while any value waits here.
static bool hold_windows(Runtime *runtime, Object *object) {
    for (uint64_t value; window_take(&object->is, &value);)
        if (!hold_reading(runtime, object, (Reading){value})) return false;
    return true;
}

uint32_t object_peek(Runtime *runtime, Object *object, uint64_t ahead, uint64_t *value) {
    if (!object_is_usable(runtime, object)) {
        *value = 0;
        return CRSN_EOF;
    }
    if (!held_by(runtime, object) && peek_at_windows(&object->is, ahead, value)) return 0;
    *value = 0;
    // The items are all that a queue has to give, and its other instructions must still find them.
    if (object->is.access & (CRSN_TAKE_FRONT | CRSN_TAKE_BACK) && !held_by(runtime, object))
        return CRSN_EMPTY;
    while (hold_windows(runtime, object) && held_by(runtime, object) <= ahead) {
        Reading next = {0};
        next.flags = object_ask(runtime, object, &next.value);
        if (next.flags & (CRSN_EOF | CRSN_EMPTY)) return next.flags;
        if (runtime_stopping(runtime) || !hold_reading(runtime, object, next)) return CRSN_EOF;
    }
    if (held_by(runtime, object) <= ahead) return CRSN_EOF;
    const Lookahead *held = lookahead_of(runtime, object);
    Reading reading = held->readings[held->first + ahead];
    *value = reading.value;
    return reading.flags;
}
