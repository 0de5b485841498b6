#include "runtime/memory.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/addresses.h"
#include "runtime/census.h"

enum { SMALL = 1024, LARGEST_DENSE = 64 << 20 };

typedef struct Header {
    _Alignas(16) uint64_t size; // with the header
} Header;

void fault_for_memory_limit(Runtime *runtime) {
    Text holders = {0};
    census_describe_memory(runtime, &holders);
    runtime_fault(runtime, "the memory limit of %" PRIu64 " bytes is exceeded%s",
                  runtime->memory_limit, text_string(&holders));
    text_free(&holders);
}

static void *reallocate(Runtime *runtime, Header *old, uint64_t count, size_t size, bool zero) {
    uint64_t bytes, had = old ? old->size : 0;
    if (__builtin_mul_overflow(count, size, &bytes) ||
        __builtin_add_overflow(bytes, sizeof *old, &bytes))
        bytes = UINT64_MAX;
    uint64_t before = runtime->memory_used;
    // Giving memory back succeeds even under a limit that a host has since lowered.
    bool shrinks = old && bytes <= had;
    if (shrinks) runtime->memory_used -= had - bytes;
    if (shrinks || memory_charge(runtime, bytes - had)) {
        // calloc passes over the cache of small blocks, but gets large ones already zeroed.
        bool is_large = zero && bytes > SMALL;
        Header *header = is_large ? calloc(1, bytes) : old ? realloc(old, bytes) : malloc(bytes);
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

void memory_release(Runtime *runtime, void *block) {
    if (!block) return;
    Header *header = (Header *)block - 1;
    runtime->memory_used -= header->size;
    free(header);
}
