// Preloaded into crsn, this makes its own calls to the C library fail, and counts its leaks.
//
//   FAIL=memory:N   the Nth allocation fails      FAIL=io:N     the Nth read or write fails
//   FAIL=short:0    each moves one byte, and is interrupted before that
//   FAIL=exec:0     executable memory is refused  FAIL=zydis:0  Zydis cannot be loaded
//
// At the end it prints how many such calls there were, and how many blocks are left.
#include <crsn/crsn.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void __libc_free(void *);

enum { MOST_BLOCKS = 4096 };

static void *blocks[MOST_BLOCKS];
static long calls, block_count;
static crsn_vm *vm;

#define REAL(name) ((typeof(name) *)dlsym(RTLD_NEXT, #name))
#define IS_OURS is_ours(__builtin_return_address(0))

static bool is_ours(void *caller) {
    Dl_info info;
    const char *folder = getenv("CRSN_BUILD");
    return folder && dladdr(caller, &info) && strncmp(info.dli_fname, folder, strlen(folder)) == 0;
}

static bool is_mode(const char *mode) {
    return strncmp(getenv("FAIL") ?: "", mode, strlen(mode)) == 0;
}

static bool fails(const char *mode, int error) {
    if (!is_mode(mode) || ++calls != strtol((getenv("FAIL") ?: "") + strlen(mode) + 1, NULL, 10))
        return false;
    errno = error;
    return true;
}

static void *track(void *block) {
    if (block && block_count < MOST_BLOCKS) blocks[block_count++] = block;
    return block;
}

static void untrack(const void *block) {
    for (long i = block_count; i-- > 0;)
        if (blocks[i] == block) blocks[i] = blocks[--block_count];
}

void *malloc(size_t size) {
    if (!IS_OURS) return __libc_malloc(size);
    return fails("memory", ENOMEM) ? NULL : track(__libc_malloc(size));
}

void *calloc(size_t count, size_t size) {
    if (!IS_OURS) return __libc_calloc(count, size);
    return fails("memory", ENOMEM) ? NULL : track(__libc_calloc(count, size));
}

void *realloc(void *block, size_t size) {
    if (!IS_OURS) return __libc_realloc(block, size);
    if (fails("memory", ENOMEM)) return NULL;
    untrack(block);
    return track(__libc_realloc(block, size));
}

void free(void *block) {
    untrack(block);
    __libc_free(block);
}

void *mmap64(void *at, size_t size, int protection, int flags, int fd, off64_t offset) {
    return fails("memory", ENOMEM) ? MAP_FAILED
                                   : track(REAL(mmap64)(at, size, protection, flags, fd, offset));
}

int munmap(void *at, size_t size) {
    untrack(at);
    return REAL(munmap)(at, size);
}

int mprotect(void *at, size_t size, int protection) {
    if (protection & PROT_EXEC && protection & PROT_WRITE) abort();
    if (protection & PROT_EXEC && is_mode("exec")) {
        errno = EACCES;
        return -1;
    }
    return REAL(mprotect)(at, size, protection);
}

void *dlopen(const char *path, int flags) {
    return is_mode("zydis") && strstr(path, "Zydis") ? NULL : REAL(dlopen)(path, flags);
}

static bool is_disturbed(size_t *count) {
    if (!is_mode("short")) return fails("io", EIO);
    errno = EINTR;
    *count = *count > 0;
    return calls++ % 2 == 0;
}

ssize_t read(int fd, void *bytes, size_t count) {
    return IS_OURS && is_disturbed(&count) ? -1 : REAL(read)(fd, bytes, count);
}

ssize_t pwritev2(int, const struct iovec *, int, off_t, int) {
    errno = EOPNOTSUPP;
    return -1; // as on an older system; so every write comes to the next one
}

ssize_t pwritev64v2(int fd, const struct iovec *parts, int count, off64_t offset, int flags) {
    return pwritev2(fd, parts, count, offset, flags);
}

ssize_t write(int fd, const void *bytes, size_t count) {
    return IS_OURS && is_disturbed(&count) ? -1 : REAL(write)(fd, bytes, count);
}
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)

// The command leaves its VM to the system.
static void report(void) {
    crsn_free(vm);
    fprintf(stderr, "shim: %ld calls, %ld leaks\n", calls, block_count);
}

crsn_vm *crsn_new(void) {
    atexit(report);
    return vm = REAL(crsn_new)();
}
