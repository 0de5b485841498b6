#include "runtime/memory.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdckdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/addresses.h"
#include "runtime/census.h"

enum { LARGEST_DENSE = 64 << 20 };

typedef struct BlockHeader {
    alignas(16) uint64_t size; // with the header
    struct BlockHeader *next_spare;
} Header;

void fault_for_memory_limit(Runtime *runtime) {
    Text holders = {0};
    census_describe_memory(runtime, &holders);
    runtime_fault(runtime, "the memory limit of %" PRIu64 " bytes is exceeded%s",
                  runtime->memory_limit, text_string(&holders));
    text_free(&holders);
}

// The next op that can collect settles it, and faults if the memory is really in use.
bool memory_overdraw(Runtime *runtime, uint64_t bytes) {
    uint64_t used = runtime->memory_used, limit = runtime->memory_limit;
    uint64_t owed = used > limit ? used - limit : 0, credit = limit / 8 + (64 << 10);
    if (runtime->collector && owed <= credit && bytes - memory_left(runtime) <= credit - owed &&
        bytes <= PTRDIFF_MAX)
        return true;
    fault_for_memory_limit(runtime);
    return false;
}

// Blocks of up to LARGEST_SPARE bytes are rounded up to a class, and some that are released are
// kept for the next of their class. ASan must see each release, though.
#if defined __SANITIZE_ADDRESS__ || HAS_FEATURE(address_sanitizer)
enum { MOST_SPARE_BYTES = 0 };
#else
enum { MOST_SPARE_BYTES = 1 << 20 };
#endif

static size_t class_of(uint64_t bytes) { return (bytes - 1) / SPARE_STEP; }
static size_t size_of_class(size_t class) { return (class + 1) * SPARE_STEP; }

static inline Header *take_block(Spares *spares, uint64_t bytes) {
    if (bytes > LARGEST_SPARE || !MOST_SPARE_BYTES) return malloc(bytes);
    size_t class = class_of(bytes);
    Header *header = spares->first[class];
    // NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI): a block has at least its header
    if (!header) return malloc(size_of_class(class));
    spares->first[class] = header->next_spare;
    spares->bytes -= size_of_class(class);
    return header;
}

static inline void give_block(Spares *spares, Header *header) {
    if (header->size > LARGEST_SPARE || spares->bytes >= MOST_SPARE_BYTES) return free(header);
    size_t class = class_of(header->size);
    header->next_spare = spares->first[class];
    spares->first[class] = header;
    spares->bytes += size_of_class(class);
}

static Header *move_block(Spares *spares, Header *old, uint64_t bytes) {
    if (old->size > LARGEST_SPARE && bytes > LARGEST_SPARE) return realloc(old, bytes);
    Header *header = take_block(spares, bytes);
    if (!header) return NULL;
    memcpy(header, old, old->size < bytes ? old->size : bytes);
    give_block(spares, old);
    return header;
}

void memory_free_spares(Runtime *runtime) {
    for (size_t class = 0; class < COUNT_OF(runtime->spares.first); class++)
        for (Header *header; (header = runtime->spares.first[class]); free(header))
            runtime->spares.first[class] = header->next_spare;
}

// Returns the size with the header. If that overflows it is UINT64_MAX, which no limit allows.
static inline uint64_t block_size(uint64_t count, size_t size) {
    uint64_t bytes;
    bool overflows = ckd_mul(&bytes, count, size) || ckd_add(&bytes, bytes, sizeof(Header));
    return overflows ? UINT64_MAX : bytes;
}

// Makes a block, or resizes `old`, and charges for the difference. After a fault it returns NULL,
// and `old` is unchanged.
static void *reallocate(Runtime *runtime, Header *old, uint64_t count, size_t size, bool zero) {
    uint64_t bytes = block_size(count, size), had = old ? old->size : 0;
    uint64_t before = runtime->memory_used;
    // Giving memory back succeeds even under a limit that a host has since lowered.
    bool shrinks = old && bytes <= had;
    if (shrinks) runtime->memory_used -= had - bytes;
    if (shrinks || memory_charge(runtime, bytes - had)) {
        // calloc gets large blocks already zeroed.
        bool is_large = zero && bytes > LARGEST_SPARE;
        Header *header = is_large ? calloc(1, bytes)
                         : old    ? move_block(&runtime->spares, old, bytes)
                                  : take_block(&runtime->spares, bytes);
        if (header) {
            if (zero && !is_large) memset(header + 1, 0, bytes - sizeof *header);
            header->size = bytes;
            return header + 1;
        }
        runtime_fault(runtime, "out of memory: the system refused %" PRIu64 " bytes", bytes);
    }
    runtime->memory_used = before;
    return NULL;
}

// Filling a large block is mostly page faults, and huge pages need few. The advice covers all of
// the block's mapping, because one that is split could no longer grow without being copied.
static void *advise_huge_pages(void *block, uint64_t up_to) {
    Header *header = block ? (Header *)block - 1 : NULL;
    if (!header || header->size < HUGE_PAGE || header->size > up_to) return block;
    size_t before = (uintptr_t)header % (size_t)getpagesize();
    madvise((char *)header - before, before + malloc_usable_size(header), MADV_HUGEPAGE);
    return block;
}

// A very large block of zeros may be meant to stay mostly untouched.
void *memory_allocate(Runtime *runtime, uint64_t count, size_t size) {
    return advise_huge_pages(reallocate(runtime, NULL, count, size, true), LARGEST_DENSE);
}

void *memory_resize(Runtime *runtime, void *block, uint64_t count, size_t size) {
    return advise_huge_pages(
        reallocate(runtime, block ? (Header *)block - 1 : NULL, count, size, false), UINT64_MAX);
}

// Pages of zeros are never touched, so a large and sparse block takes little real memory.
void *memory_extend(Runtime *runtime, void *block, uint64_t count, size_t size) {
    enum { PAGE = 4096 };
    uint64_t had = block ? ((Header *)block - 1)->size : 0;
    runtime->memory_used -= had;
    char *extended = reallocate(runtime, NULL, count, size, true);
    runtime->memory_used += had;
    if (!extended || !block) return extended;
    uint64_t kept = had - sizeof(Header) < count * size ? had - sizeof(Header) : count * size;
    for (uint64_t at = 0; at < kept; at += PAGE) {
        const char *page = (const char *)block + at;
        size_t length = kept - at < PAGE ? kept - at : PAGE;
        if (*page || memcmp(page, page + 1, length - 1) != 0) memcpy(extended + at, page, length);
    }
    memory_release(runtime, block);
    return extended;
}

uint64_t memory_growth(const void *block, uint64_t count, size_t size) {
    uint64_t bytes = block_size(count, size), had = block ? ((const Header *)block - 1)->size : 0;
    if (bytes == UINT64_MAX) return bytes;
    return bytes > had ? bytes - had : 0;
}

void memory_release(Runtime *runtime, void *block) {
    if (!block) return;
    Header *header = (Header *)block - 1;
    runtime->memory_used -= header->size;
    give_block(&runtime->spares, header);
}
