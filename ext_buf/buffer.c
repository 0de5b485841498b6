#include "buffer.h"

#include <string.h>

enum {
    WORTH_SHRINKING = 4096,
    LEAST_SLACK = 64,
    ROOM_TO_ROAM = 64, // for a short queue, which would otherwise be moved every few turns
    QUEUE_ACCESS = CRSN_TAKE_FRONT | CRSN_PUT_BACK | CRSN_RUNS_DRY,
};

static uint64_t room_before(const crsn_object *buffer) {
    return (uint64_t)(buffer->list.items - (uint64_t *)buffer->data);
}

static uint64_t least(uint64_t a, uint64_t b) { return a < b ? a : b; }

static void move(uint64_t *to, const uint64_t *from, uint64_t count) {
    if (to != from && count) memmove(to, from, count * sizeof *to);
}

static void place(crsn_object *buffer, uint64_t *block, uint64_t size, uint64_t before) {
    buffer->data = block;
    buffer->list.items = block + before;
    buffer->capacity = size - before;
}

static uint64_t most(uint64_t a, uint64_t b) { return a > b ? a : b; }
static uint64_t sum(uint64_t a, uint64_t b) { return a + least(b, UINT64_MAX - a); }

static bool is_local(const crsn_object *buffer) { return buffer->data == buffer->local; }

// The size for a block that is getting full. It doubles, but near the limit it takes only half of
// what is left, so that a program can use nearly all that it may. It never shrinks.
static uint64_t next_size(crsn_host *host, uint64_t size, uint64_t roomy, uint64_t needed) {
    uint64_t affordable = size + host->memory_left(host) / sizeof(uint64_t) / 2;
    return most(most(size, needed), least(roomy, affordable));
}

static uint64_t *resize(crsn_host *host, crsn_object *buffer, uint64_t size) {
    uint64_t *block =
        host->resize(host, is_local(buffer) ? NULL : buffer->data, size, sizeof *block);
    if (block && is_local(buffer))
        move(block, buffer->local, room_before(buffer) + buffer->list.count);
    return block;
}

// Leaves at least half of the spare room at the end that ran out, so both are O(1) amortised.
static bool make_room(crsn_host *host, crsn_object *buffer, uint64_t extra, bool at_front) {
    uint64_t count = buffer->list.count, before = room_before(buffer),
             size = before + buffer->capacity;
    uint64_t after = buffer->capacity - count, *block = buffer->data, needed = sum(count, extra);
    bool is_full = needed > size - (is_local(buffer) && !before ? 0 : size / 3);
    // A new buffer has no room before its items. So running out of room there shows no queue at
    // work, unless the buffer has items and is in the mode of a reverse queue.
    bool may_be_first =
        size <= CRSN_LOCAL_ITEMS && is_local(buffer) &&
        !(count && buffer->access & CRSN_TAKE_BACK && buffer->access & CRSN_PUT_FRONT);
    bool roams = size < ROOM_TO_ROAM && (at_front ? after && !may_be_first : before);
    if (is_full || roams) {
        // A queue with no room to spare would move all of its items for each one that it gains.
        uint64_t slack = at_front || before ? count / LEAST_SLACK : 0;
        uint64_t larger =
            next_size(host, size, is_full ? sum(count, needed) : 2 * size, sum(needed, slack));
        if (larger > size && !(block = resize(host, buffer, larger))) return false;
        size = larger;
    }
    uint64_t spare = size - needed;
    uint64_t start = at_front ? extra + spare - least(after, spare / 2) : least(before, spare / 2);
    move(block + start, block + before, count);
    place(buffer, block, size, start);
    return true;
}

static bool open_toward(crsn_host *host, crsn_object *buffer, uint64_t index, uint64_t count,
                        bool at_front) {
    crsn_list *list = &buffer->list;
    uint64_t room = at_front ? room_before(buffer) : buffer->capacity - list->count;
    if (room < count && !make_room(host, buffer, count, at_front)) return false;
    if (at_front) {
        list->items -= count;
        buffer->capacity += count;
        move(list->items, list->items + count, index);
    } else {
        move(list->items + index + count, list->items + index, list->count - index);
    }
    list->count += count;
    return true;
}

bool buffer_open(crsn_host *host, crsn_object *buffer, uint64_t index, uint64_t count) {
    return open_toward(host, buffer, index, count, index < buffer->list.count - index);
}

// At the front even if the buffer is empty, as in the engines' fast paths; see buffer_close.
bool buffer_unshift(crsn_host *host, crsn_object *buffer, uint64_t value) {
    if (!open_toward(host, buffer, 0, 1, true)) return false;
    *buffer->list.items = value;
    return true;
}

void buffer_close(crsn_object *buffer, uint64_t index, uint64_t count) {
    crsn_list *list = &buffer->list;
    list->count -= count;
    // The first item goes from the front even if it is the only one, as in the engines' fast paths:
    // where the items lie decides when the block grows, and so whether a program fits.
    if (index <= list->count - index) {
        move(list->items + count, list->items, index);
        list->items += count;
        buffer->capacity -= count;
    } else {
        move(list->items + index, list->items + index + count, list->count - index);
    }
}

bool buffer_insert(crsn_host *host, crsn_object *buffer, uint64_t index, uint64_t value) {
    if (!buffer_open(host, buffer, index, 1)) return false;
    buffer->list.items[index] = value; // NOLINT(clang-analyzer-core.NullDereference): just opened
    return true;
}

bool buffer_resize(crsn_host *host, crsn_object *buffer, uint64_t count) {
    uint64_t had = buffer->list.count, size = room_before(buffer) + buffer->capacity;
    if (count > had) {
        if (!buffer_open(host, buffer, had, count - had)) return false;
        memset(buffer->list.items + had, 0, (count - had) * sizeof(uint64_t));
        return true;
    }
    buffer->list.count = count;
    if (size < WORTH_SHRINKING || count > size / 8) return true;
    move(buffer->data, buffer->list.items, count);
    place(buffer, buffer->data, size, 0);
    uint64_t *block = host->resize(host, buffer->data, count + CRSN_LOCAL_ITEMS, sizeof *block);
    if (block) place(buffer, block, count + CRSN_LOCAL_ITEMS, 0);
    return block;
}

static uint32_t access_for(Mode mode) {
    return (mode == QUEUE || mode == REVERSE_STACK ? CRSN_TAKE_FRONT : CRSN_TAKE_BACK) |
           (mode == QUEUE || mode == STACK ? CRSN_PUT_BACK : CRSN_PUT_FRONT) | CRSN_RUNS_DRY;
}

void buffer_set_mode(crsn_object *buffer, Mode mode) { buffer->access = access_for(mode); }

// The windows serve every read, but a plugin may call the type's hook by itself.
static uint32_t read_empty(crsn_host *, crsn_object *, uint64_t *value) {
    *value = 0;
    return CRSN_EMPTY | CRSN_OV;
}

static uint32_t write_item(crsn_host *host, crsn_object *buffer, uint64_t value) {
    if (buffer->access & CRSN_PUT_BACK)
        buffer_insert(host, buffer, buffer->list.count, value);
    else
        buffer_unshift(host, buffer, value);
    return 0;
}

static void destroy(crsn_host *host, crsn_object *buffer) {
    if (!is_local(buffer)) host->release(host, buffer->data);
}

static void set_up(crsn_object *buffer) {
    place(buffer, buffer->local, CRSN_LOCAL_ITEMS, 0);
    buffer_set_mode(buffer, QUEUE);
}

// The first append also sets up an object that another extension has asked for.
static void append(crsn_host *host, crsn_object *buffer, const uint64_t *items, uint64_t count) {
    if (!buffer->list.items) set_up(buffer);
    // Making room may move the items, and those to be added may be among them.
    uint64_t end = buffer->list.count;
    uint64_t index = ((uintptr_t)items - (uintptr_t)buffer->list.items) / sizeof *items;
    if (buffer_open(host, buffer, end, count))
        move(buffer->list.items + end, index < end ? buffer->list.items + index : items, count);
}

const crsn_type buffer_type = {sizeof(crsn_type),
                               "buffer",
                               read_empty,
                               write_item,
                               destroy,
                               append,
                               .make_record = "mkbf",
                               .record_access = QUEUE_ACCESS};

uint64_t buffer_create(crsn_host *host, const uint64_t *items, uint64_t count) {
    if (count > 0 && count <= CRSN_RECORD_ITEMS)
        return host->create_record(host, &buffer_type, QUEUE_ACCESS, items, count);
    crsn_object *buffer = host->create(host, &buffer_type);
    if (!buffer) return 0;
    set_up(buffer);
    if (count == 0) return buffer->handle;
    // Fresh zeroed memory costs nothing until it is used.
    uint64_t *block = host->allocate(host, count, sizeof *block);
    if (!block) {
        host->destroy(host, buffer);
        return 0;
    }
    place(buffer, block, count, 0);
    if (items) move(block, items, count);
    buffer->list.count = count;
    return buffer->handle;
}
