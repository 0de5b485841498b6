#include "runtime/headers.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS, WRITABLE = PROT_READ | PROT_WRITE, HUGE = 2 << 20 };

static const uint64_t most_headers = UINT64_C(1) << 31;

static bool is_address_space_limited(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

// Where addresses are rationed, none can be set aside. An array then starts far below all that the
// system is handing out, at a place of its own, and so finds the next ones free.
static void *map_apart(const void *owner, size_t size) {
    uintptr_t scatter = (uintptr_t)owner * UINT64_C(0x9e3779b97f4a7c15) >> 54;
    uintptr_t far = (uintptr_t)&scatter / 2 + (scatter << 34);
    void *wanted = (void *)(far - far % HUGE); // NOLINT(performance-no-int-to-ptr)
    void *start = mmap(wanted, size, WRITABLE, ANONYMOUS, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

// The cells follow the headers, in the same reservation.
static bool reserve(Objects *objects, size_t count, size_t most) {
    size_t size = most * (sizeof(Object) + sizeof(Cell));
    Object *start = mmap(NULL, size, PROT_NONE, ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) return false;
    if (mprotect(start, count * sizeof(Object), WRITABLE) != 0 ||
        mprotect(start + most, count * sizeof(Cell), WRITABLE) != 0)
        return munmap(start, size), false;
    objects->headers = start;
    objects->cells = (Cell *)(start + most);
    objects->reserved = most;
    return true;
}

static bool map_both_apart(Objects *objects, size_t count) {
    Object *headers = map_apart(&objects->headers, count * sizeof(Object));
    Cell *cells = headers ? map_apart(&objects->cells, count * sizeof(Cell)) : NULL;
    if (headers && !cells) munmap(headers, count * sizeof(Object));
    if (!cells) return false;
    objects->headers = headers;
    objects->cells = cells;
    objects->reserved = count;
    return true;
}

bool headers_open(Objects *objects, uint64_t most) {
    size_t count = (size_t)getpagesize() / sizeof(Cell), room = HUGE / sizeof(Cell);
    while (room < most && room < most_headers) room *= 2;
    if ((is_address_space_limited() || !reserve(objects, count, room)) &&
        !map_both_apart(objects, count))
        return false;
    objects->mask = (uint32_t)count - 1;
    objects->local_bias = (uintptr_t)objects->cells->items - (uintptr_t)objects->headers / 2;
    return true;
}

static bool double_array(void *start, size_t size, bool is_reserved) {
    if (is_reserved ? mprotect((char *)start + size, size, WRITABLE) != 0
                    : mremap(start, size, 2 * size, 0) == MAP_FAILED)
        return false;
    // Linked records are met in any order, which small pages make slow. Splitting the mapping would
    // keep mremap from growing it.
    if (2 * size >= HUGE) madvise(start, 2 * size, MADV_HUGEPAGE);
    return true;
}

bool headers_grow(Objects *objects) {
    size_t count = (size_t)objects->mask + 1, size = count * sizeof(Cell);
    bool is_reserved = count < objects->reserved;
    if (count >= most_headers || !double_array(objects->cells, size, is_reserved)) return false;
    if (!double_array(objects->headers, count * sizeof(Object), is_reserved)) {
        if (!is_reserved) munmap((char *)objects->cells + size, size);
        return false;
    }
    if (!is_reserved) objects->reserved = 2 * count;
    objects->mask = 2 * objects->mask + 1;
    return true;
}

void headers_close(Objects *objects) {
    munmap(objects->headers, objects->reserved * sizeof(Object));
    munmap(objects->cells, objects->reserved * sizeof(Cell));
}
