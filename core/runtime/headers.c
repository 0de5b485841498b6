#include "runtime/headers.h"

#include <sys/mman.h>
#include <unistd.h>

#include "runtime/addresses.h"

static const uint64_t most_headers = UINT64_C(1) << 31;

// The cells follow the headers, in the same reservation.
static bool reserve(Objects *objects, size_t count, size_t most) {
    size_t size = most * (sizeof(Object) + sizeof(Cell));
    Object *start = addresses_reserve(0, size);
    if (!start) return false;
    if (!addresses_commit(start, count * sizeof(Object)) ||
        !addresses_commit(start + most, count * sizeof(Cell)))
        return munmap(start, size), false;
    objects->headers = start;
    objects->cells = (Cell *)(start + most);
    objects->reserved = most;
    return true;
}

static bool map_both_apart(Objects *objects, size_t count) {
    Object *headers = addresses_map_apart(&objects->headers, count * sizeof(Object));
    Cell *cells = headers ? addresses_map_apart(&objects->cells, count * sizeof(Cell)) : NULL;
    if (headers && !cells) munmap(headers, count * sizeof(Object));
    if (!cells) return false;
    objects->headers = headers;
    objects->cells = cells;
    objects->reserved = count;
    return true;
}

bool headers_open(Objects *objects, uint64_t most) {
    size_t count = (size_t)getpagesize() / sizeof(Cell), room = HUGE_PAGE / sizeof(Cell);
    while (room < most && room < most_headers) room *= 2;
    if (!reserve(objects, count, room) && !map_both_apart(objects, count)) return false;
    objects->mask = (uint32_t)count - 1;
    objects->local_bias = (uintptr_t)objects->cells->items - (uintptr_t)objects->headers / 2;
    return true;
}

bool headers_grow(Objects *objects) {
    size_t count = (size_t)objects->mask + 1, size = count * sizeof(Cell);
    bool is_reserved = count < objects->reserved;
    if (count >= most_headers || !addresses_double(objects->cells, size, is_reserved)) return false;
    if (!addresses_double(objects->headers, count * sizeof(Object), is_reserved)) {
        if (!is_reserved) munmap((char *)objects->cells + size, size);
        return false;
    }
    // Small buffers are reached through their cells alone, so those are worth some waste.
    if (2 * size >= HUGE_PAGE) madvise(objects->cells, 2 * size, MADV_HUGEPAGE);
    addresses_use_huge_pages(objects->headers, count * sizeof(Object));
    if (!is_reserved) objects->reserved = 2 * count;
    objects->mask = 2 * objects->mask + 1;
    return true;
}

void headers_close(Objects *objects) {
    munmap(objects->headers, objects->reserved * sizeof(Object));
    munmap(objects->cells, objects->reserved * sizeof(Cell));
}
