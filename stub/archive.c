#include "archive.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { STATUS_UNUSABLE = 2, MOST_LINKS = 40 };

// The C library's functions take no argument of ours, hence these.
static const char *name_in_messages;
static const BundleHeader *header;
static const BundleEntry *entries;

void give_up(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: error: ", name_in_messages);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(STATUS_UNUSABLE);
}

void archive_open(const char *own_name) {
    name_in_messages = own_name;
    struct stat status;
    int fd = REAL(open)("/proc/self/exe", O_RDONLY | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT) give_up("this bundle needs /proc to be mounted");
    if (fd < 0 || fstat(fd, &status) != 0)
        give_up("this bundle cannot read itself: %s", strerror(errno));
    // NOLINTNEXTLINE(performance-no-int-to-ptr): that is how the system gives the address
    const ElfW(Phdr) *segments = (const ElfW(Phdr) *)getauxval(AT_PHDR);
    uint64_t start = header_offset(loaded_size(segments, getauxval(AT_PHNUM))),
             size = (uint64_t)status.st_size;
    if (size < start + sizeof *header) give_up("this bundle is cut short; copy it again");
    const uint8_t *whole = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (whole == MAP_FAILED) give_up("this bundle cannot read itself: %s", strerror(errno));
    close(fd);
    header = (const BundleHeader *)(whole + start);
    entries = (const BundleEntry *)(header + 1);
    bool has_magic = memcmp(header->magic, BUNDLE_MAGIC, sizeof header->magic) == 0;
    if (has_magic && header->size > size - start)
        give_up("this bundle is cut short, at %" PRIu64 " of %" PRIu64 " bytes; copy it again",
                size, start + header->size);
    if (!has_magic || header->index_size > size - start - sizeof *header ||
        header->entry_count > header->index_size / sizeof *entries ||
        checksum_of((const uint8_t *)entries, header->index_size) + header->entry_count !=
            header->index_checksum)
        give_up("this bundle is damaged; copy it again");
}

const char *archive_string(uint64_t offset) { return (const char *)header + offset; }
uint64_t archive_number(const BundleEntry *entry) { return 1 + (uint64_t)(entry - entries); }

const uint8_t *archive_contents(const BundleEntry *file) {
    const uint8_t *bytes = (const uint8_t *)header + file->contents;
    if (checksum_of(bytes, file->size) != file->checksum)
        give_up("this bundle is damaged, in %s; copy it again", archive_string(file->path));
    return bytes;
}

static int by_path(const void *path, const void *entry) {
    return strcmp(path, archive_string(((const BundleEntry *)entry)->path));
}

static const BundleEntry *entry_at(const char *path) {
    return bsearch(path, entries, header->entry_count, sizeof *entries, by_path);
}

static const BundleEntry *fail_with(int error) {
    errno = error;
    return NULL;
}

static const BundleEntry *find(const char *path, bool follows_last, int links_left) {
    char walked[PATH_MAX] = "";
    const BundleEntry *entry = NULL;
    for (size_t length; *(path += strspn(path, "/")); path += length) {
        length = strcspn(path, "/");
        size_t end = strlen(walked);
        if (entry && entry->kind != ENTRY_FOLDER) return fail_with(ENOTDIR);
        if (end + length + 2 > sizeof walked) return fail_with(ENAMETOOLONG);
        if (length == 2 && strncmp(path, "..", 2) == 0 && end)
            *strrchr(walked, '/') = 0;
        else if (length != 1 || *path != '.')
            sprintf(walked + end, "/%.*s", (int)length, path);
        if (!(entry = entry_at(walked))) return fail_with(ENOENT);
        if (entry->kind != ENTRY_LINK || (!path[length] && !follows_last)) continue;
        if (!links_left) return fail_with(ELOOP);
        if (!(entry = find(archive_string(entry->detail), true, links_left - 1))) return NULL;
        snprintf(walked, sizeof walked, "%s", archive_string(entry->path));
    }
    if (entry && entry->kind == ENTRY_FILE && path[-1] == '/') return fail_with(ENOTDIR);
    return entry ?: fail_with(ENOENT);
}

const BundleEntry *archive_find(const char *path, bool follows_last) {
    return header ? find(path, follows_last, MOST_LINKS) : fail_with(ENOENT);
}

// The runtime's own folder is left out of the program's listings.
const BundleEntry *archive_next_in(const BundleEntry *folder, const BundleEntry *previous) {
    const char *prefix = archive_string(folder->path);
    size_t length = strlen(prefix);
    for (const BundleEntry *entry = (previous ?: folder) + 1; entry < entries + header->entry_count;
         entry++) {
        const char *path = archive_string(entry->path);
        if (strncmp(path, prefix, length) != 0) break;
        if (strrchr(path, '/') == path + length && strcmp(path, BUNDLE_HOME) != 0) return entry;
    }
    return NULL;
}

int file_in_memory(const char *name, const void *bytes, size_t size, bool closes_on_exec) {
    int fd = memfd_create(name, MFD_ALLOW_SEALING | (closes_on_exec ? MFD_CLOEXEC : 0));
    for (size_t done = 0; fd >= 0 && done < size;) {
        ssize_t written = pwrite(fd, (const char *)bytes + done, size - done, (off_t)done);
        if (written > 0) done += (size_t)written;
        if (written >= 0 || errno == EINTR) continue;
        int error = errno;
        close(fd);
        errno = error;
        return -1;
    }
    if (fd >= 0) fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW);
    return fd;
}
