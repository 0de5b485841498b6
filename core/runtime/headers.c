#include "runtime/headers.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS, WRITABLE = PROT_READ | PROT_WRITE, HUGE = 2 << 20 };

static const uint64_t most_headers = UINT64_C(1) << 31;

static size_t size_of(const Objects *objects) {
    return ((size_t)objects->mask + 1) * sizeof(Object);
}

static bool is_address_space_limited(void) {
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

// Where addresses are rationed, none can be set aside. The array then starts far below all that the
// system is handing out, at a place of this VM's own, and so finds the next ones free.
static void *map_apart(const Objects *objects, size_t size) {
    uintptr_t scatter = (uintptr_t)objects * UINT64_C(0x9e3779b97f4a7c15) >> 54;
    uintptr_t far = (uintptr_t)&scatter / 2 + (scatter << 34);
    void *wanted = (void *)(far - far % HUGE); // NOLINT(performance-no-int-to-ptr)
    return mmap(wanted, size, WRITABLE, ANONYMOUS, -1, 0);
}

bool headers_open(Objects *objects, uint64_t most) {
    size_t size = (size_t)getpagesize(), reserved = HUGE;
    while (reserved / sizeof(Object) < (most < most_headers ? most : most_headers)) reserved *= 2;
    void *start = is_address_space_limited()
                      ? MAP_FAILED
                      : mmap(NULL, reserved, PROT_NONE, ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) {
        if ((start = map_apart(objects, reserved = size)) == MAP_FAILED) return false;
    } else if (mprotect(start, size, WRITABLE) != 0) {
        return munmap(start, reserved), false;
    }
    objects->headers = start;
    objects->reserved = reserved;
    objects->mask = (uint32_t)(size / sizeof(Object)) - 1;
    return true;
}

bool headers_grow(Objects *objects) {
    size_t size = size_of(objects);
    char *end = (char *)objects->headers + size;
    if (objects->mask >= most_headers - 1) return false;
    if (size < objects->reserved) {
        if (mprotect(end, size, WRITABLE) != 0) return false;
    } else {
        if (mremap(objects->headers, size, 2 * size, 0) == MAP_FAILED) return false;
        objects->reserved = 2 * size;
    }
    // Linked records are met in any order, which small pages make slow. Splitting the mapping would
    // keep mremap from growing it.
    if (2 * size >= HUGE) madvise(objects->headers, 2 * size, MADV_HUGEPAGE);
    objects->mask = 2 * objects->mask + 1;
    return true;
}

void headers_close(Objects *objects) { munmap(objects->headers, objects->reserved); }
