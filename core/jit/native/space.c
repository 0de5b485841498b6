// Memory for native code and its data.
#include <sys/mman.h>
#include <unistd.h>

#include "jit/native/native.h"

enum { LEAST_BYTES = 10 << 20, MOST_BYTES = 1 << 30, BYTES_PER_OP = 48, DATA_SHARE = 8 };

static size_t whole_pages(size_t size) { return size + -size % (size_t)getpagesize(); }

// The size of the space bounds the memory that native code can take. Pages take none until they are
// touched.
const char *space_open(CodeSpace *space, size_t ops) {
    size_t wanted = LEAST_BYTES + ops * BYTES_PER_OP;
    size_t size = whole_pages(wanted < MOST_BYTES ? wanted : MOST_BYTES);
    uint8_t *start = mmap(NULL, size, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) return "out of memory";
    uint8_t *code = start + whole_pages(size / DATA_SHARE);
    *space = (CodeSpace){.data = start,
                         .data_next = start,
                         .code = code,
                         .code_next = code,
                         .code_end = start + size,
                         .sealed_end = code};
    return NULL;
}

void space_close(CodeSpace *space) {
    if (space->data) munmap(space->data, (size_t)(space->code_end - space->data));
}

// A sealed page never becomes writable again, as the system might by then refuse to seal it a
// second time. New code starts at the same place in the next page, so that not all meets in the
// same few lines of the cache.
const char *space_seal(CodeSpace *space) {
    uint8_t *start = space->sealed_end;
    size_t size = whole_pages((size_t)(space->code_next - start)), page = (size_t)getpagesize();
    if (mprotect(start, size, PROT_READ | PROT_EXEC)) return "the system refuses executable memory";
    __builtin___clear_cache((char *)start, (char *)start + size);
    space->sealed_end += size;
    space->code_next = space->sealed_end + (uintptr_t)space->code_next % (page / 2);
    if (space->code_next > space->code_end) space->code_next = space->code_end;
    return NULL;
}

void *space_allocate(Jit *jit, size_t size) {
    CodeSpace *space = &jit->space;
    size = (size + 15) & ~(size_t)15;
    if (size > (size_t)(space->code - space->data_next)) jit_give_up(jit);
    space->data_next += size;
    return space->data_next - size;
}
