// Memory for native code and its data.
#include <sys/mman.h>
#include <unistd.h>

#include "jit/native/native.h"

enum { LEAST_BYTES = 4 << 20, MOST_BYTES = 1 << 30, BYTES_PER_OP = 1024, DATA_SHARE = 4 };

static uint8_t *page_start(uint8_t *at) { return at - (uintptr_t)at % (uintptr_t)getpagesize(); }
static uint8_t *page_end(uint8_t *at) { return page_start(at + getpagesize() - 1); }

// Only what is touched takes memory, but address space may be limited too.
const char *space_open(CodeSpace *space, size_t ops) {
    size_t size = (size_t)LEAST_BYTES * 4;
    while (size < MOST_BYTES && size < ops * BYTES_PER_OP) size *= 2;
    for (; size >= LEAST_BYTES; size /= 2) {
        uint8_t *start = mmap(NULL, size, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (start == MAP_FAILED) continue;
        uint8_t *code = start + size / DATA_SHARE;
        *space = (CodeSpace){start, start, code, code, start + size, code};
        return NULL;
    }
    return "out of memory";
}

void space_close(CodeSpace *space) {
    if (space->data) munmap(space->data, (size_t)(space->code_end - space->data));
}

// Only the last page of code can gain more.
bool space_unseal(CodeSpace *space) {
    uint8_t *start = page_start(space->code_next);
    if (mprotect(start, (size_t)(space->sealed_end - start), PROT_READ | PROT_WRITE)) return false;
    space->sealed_end = start;
    return true;
}

const char *space_seal(CodeSpace *space) {
    uint8_t *start = space->sealed_end, *end = page_end(space->code_next);
    if (mprotect(start, (size_t)(end - start), PROT_READ | PROT_EXEC))
        return "the system refuses executable memory";
    __builtin___clear_cache((char *)start, (char *)end);
    space->sealed_end = end;
    return NULL;
}

void *space_allocate(Jit *jit, size_t size) {
    CodeSpace *space = &jit->space;
    size = (size + 15) & ~(size_t)15;
    if (size > (size_t)(space->code - space->data_next)) escape_now(&jit->escape);
    space->data_next += size;
    return space->data_next - size;
}
