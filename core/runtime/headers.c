#include "runtime/headers.h"

#include <sys/mman.h>
#include <unistd.h>

#include "runtime/addresses.h"

static const uint64_t most_headers = UINT64_C(1) << 31;

// Each index has an element in each of these arrays.
enum { HEADERS, CELLS, WIDE_CELLS, ARRAY_COUNT };
static const size_t sizes[ARRAY_COUNT] = {sizeof(Object), sizeof(Cell), sizeof(WideCell)};

static char *array_of(const Objects *objects, int array) {
    return array == HEADERS ? (char *)objects->headers
           : array == CELLS ? (char *)objects->cells
                            : (char *)objects->wide_cells;
}

static void set_arrays(Objects *objects, char *const starts[ARRAY_COUNT], size_t reserved) {
    objects->headers = (Object *)starts[HEADERS];
    objects->cells = (Cell *)starts[CELLS];
    objects->wide_cells = (WideCell *)starts[WIDE_CELLS];
    objects->reserved = reserved;
}

// The arrays follow one another, in one reservation.
static bool reserve(Objects *objects, size_t count, size_t most) {
    size_t size = most * (sizes[HEADERS] + sizes[CELLS] + sizes[WIDE_CELLS]);
    char *starts[ARRAY_COUNT] = {addresses_reserve(0, size)};
    if (!starts[0]) return false;
    for (int i = 0; i < ARRAY_COUNT; i++) {
        if (i) starts[i] = starts[i - 1] + most * sizes[i - 1];
        if (addresses_commit(starts[i], count * sizes[i])) continue;
        munmap(starts[0], size);
        return false;
    }
    set_arrays(objects, starts, most);
    return true;
}

// Maps each array by itself, where nothing can be reserved.
static bool map_apart(Objects *objects, size_t count) {
    char *starts[ARRAY_COUNT];
    for (int i = 0; i < ARRAY_COUNT; i++) {
        if ((starts[i] = addresses_map_apart((char *)objects + i, count * sizes[i]))) continue;
        while (i-- > 0) munmap(starts[i], count * sizes[i]);
        return false;
    }
    set_arrays(objects, starts, count);
    return true;
}

bool headers_open(Objects *objects, uint64_t most) {
    size_t count = (size_t)getpagesize() / sizeof(Cell), room = HUGE_PAGE / sizeof(Cell);
    while (room < most && room < most_headers) room *= 2;
    if (!reserve(objects, count, room) && !map_apart(objects, count)) return false;
    objects->mask = (uint32_t)count - 1;
    objects->local_bias = (uintptr_t)objects->cells->items - (uintptr_t)objects->headers / 2;
    return true;
}

// Huge pages are only for an array that is in use throughout.
static void advise(const Objects *objects, size_t count) {
    if (objects->headers_touched > count / 2)
        addresses_use_huge_pages(objects->headers, count * sizeof(Object));
    if (objects->wide_cells_touched > count / 2)
        addresses_use_huge_pages(objects->wide_cells, count * sizeof(WideCell));
    // Small buffers are reached through their cells alone, so those are worth some waste.
    else if (count * sizeof(Cell) >= HUGE_PAGE)
        madvise(objects->cells, 2 * count * sizeof(Cell), MADV_HUGEPAGE);
}

bool headers_grow(Objects *objects) {
    size_t count = (size_t)objects->mask + 1;
    bool is_reserved = count < objects->reserved;
    if (count >= most_headers) return false;
    for (int i = 0; i < ARRAY_COUNT; i++) {
        if (addresses_double(array_of(objects, i), count * sizes[i], is_reserved)) continue;
        while (!is_reserved && i-- > 0)
            munmap(array_of(objects, i) + count * sizes[i], count * sizes[i]);
        return false;
    }
    advise(objects, count);
    if (!is_reserved) objects->reserved = 2 * count;
    objects->mask = 2 * objects->mask + 1;
    return true;
}

void headers_close(Objects *objects) {
    for (int i = 0; i < ARRAY_COUNT; i++)
        munmap(array_of(objects, i), objects->reserved * sizes[i]);
}
