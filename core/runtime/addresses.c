#include "runtime/addresses.h"

#include <sys/mman.h>
#include <sys/resource.h>

enum { ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS, WRITABLE = PROT_READ | PROT_WRITE };

void *addresses_reserve(uintptr_t wanted, size_t size) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) return NULL;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    void *start = mmap((void *)wanted, size, PROT_NONE, ANONYMOUS | MAP_NORESERVE, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

bool addresses_commit(void *start, size_t size) { return mprotect(start, size, WRITABLE) == 0; }

// It starts far below all that the system is handing out.
void *addresses_map_apart(const void *owner, size_t size) {
    uintptr_t scatter = (uintptr_t)owner * UINT64_C(0x9e3779b97f4a7c15) >> 54;
    uintptr_t far = (uintptr_t)&scatter / 2 + (scatter << 34);
    void *wanted = (void *)(far - far % HUGE_PAGE); // NOLINT(performance-no-int-to-ptr)
    void *start = mmap(wanted, size, WRITABLE, ANONYMOUS, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

// Splitting the mapping would keep mremap from growing it, so the advice is for all of it.
void addresses_use_huge_pages(void *start, size_t half) {
    enum { COLLAPSE = 25, LARGE = 2 * HUGE_PAGE }; // MADV_COLLAPSE, which Linux has had since 6.1
    if (half >= LARGE) madvise(start, 2 * half, MADV_HUGEPAGE);
    if (half >= HUGE_PAGE && half <= LARGE) madvise(start, half, COLLAPSE);
}

bool addresses_double(void *start, size_t size, bool is_reserved) {
    return is_reserved ? addresses_commit((char *)start + size, size)
                       : mremap(start, size, 2 * size, 0) != MAP_FAILED;
}
