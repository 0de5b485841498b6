// Writing a bundle. It goes to a new file, which takes the output's place only once it is whole.
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "packing.h"

bool is_bundle(const char *file) {
    int descriptor = open(file, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return false;
    size_t size = (size_t)lseek(descriptor, 0, SEEK_END);
    char *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (bytes == MAP_FAILED) return false;
    bool is_one = memmem(bytes, size, BUNDLE_MAGIC, sizeof BUNDLE_MAGIC) &&
                  memcmp(bytes, ELFMAG, SELFMAG) == 0;
    munmap(bytes, size);
    return is_one;
}

static const char *detail_of(const Item *item) { return item->detail ?: ""; }

// The header, with the entries and their strings after it.
static BundleHeader *make_index(const Packing *p) {
    size_t strings = sizeof(BundleHeader) + p->items.count * sizeof(BundleEntry), size = strings;
    EACH (item, p->items) size += strlen(item->path) + strlen(detail_of(item)) + 2;
    BundleHeader *header = needed(calloc(1, size));
    *header = (BundleHeader){BUNDLE_MAGIC, size, p->items.count, size - sizeof *header};
    BundleEntry *entry = (BundleEntry *)(header + 1);
    char *start = (char *)header, *end = start + strings;
    EACH (item, p->items) {
        char *path = end, *detail = stpcpy(path, item->path) + 1;
        end = stpcpy(detail, detail_of(item)) + 1;
        *entry++ = (BundleEntry){.kind = item->kind,
                                 .path = (uint64_t)(path - start),
                                 .detail = (uint64_t)(detail - start),
                                 .contents = header->size,
                                 .size = item->size,
                                 .checksum = checksum_of(item->bytes, item->size)};
        header->size += item->size;
    }
    header->index_checksum =
        checksum_of((uint8_t *)(header + 1), header->index_size) + header->entry_count;
    return header;
}

static bool put(FILE *stream, const void *bytes, size_t size) {
    return !size || fwrite(bytes, size, 1, stream) == 1;
}

// It closes the descriptor, and leaves errno set if it fails.
static bool write_all(const Packing *p, const Item *stub, int fd) {
    static const char padding[alignof(BundleHeader)];
    FILE *stream = needed(fdopen(fd, "wb"));
    BundleHeader *header = make_index(p);
    mode_t mask = umask(0);
    umask(mask);
    bool is_written = put(stream, stub->bytes, stub->size) &&
                      put(stream, padding, header_offset(stub->size) - stub->size) &&
                      put(stream, header, sizeof *header + header->index_size);
    EACH (item, p->items) is_written = is_written && put(stream, item->bytes, item->size);
    is_written = is_written && fflush(stream) == 0 && fsync(fd) == 0;
    int error = errno;
    fchmod(fd, 0777 & ~mask); // a file system without permissions may refuse, and that does no harm
    free(header);
    if (fclose(stream) != 0) return false;
    errno = error;
    return is_written;
}

// Signals wait until the new file has its name or is gone. If the output is a link, the link stays.
bool write_bundle(const Packing *p, const Item *stub) {
    char real[PATH_MAX];
    const char *path = realpath(p->output, real) ?: p->output;
    char *draft = formatted_text("%.*s.crsn-XXXXXX", (int)(last_name(path) - path), path);
    sigset_t all, earlier;
    sigfillset(&all);
    signal(SIGXFSZ, SIG_IGN);
    sigdelset(&all, SIGXFSZ);
    sigprocmask(SIG_BLOCK, &all, &earlier);
    int fd = mkostemp(draft, O_CLOEXEC);
    bool is_done = fd >= 0 && write_all(p, stub, fd) && rename(draft, path) == 0;
    int error = errno;
    if (!is_done && fd >= 0) unlink(draft);
    sigprocmask(SIG_SETMASK, &earlier, NULL);
    free(draft);
    return is_done || complain("cannot write '%s': %s", p->output, strerror(error));
}
