// dlopen for the archive's shared objects; see files.h. Each is copied to a file in memory, which
// the dynamic linker opens through /proc. The libraries that it needs are loaded first, so that the
// linker finds them by their names, and does not look for their files.
#include <errno.h>
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#include "files.h"

enum { LONGEST_FD_PATH = 32 };

typedef struct Loaded {
    const BundleEntry *entry;
    char path[LONGEST_FD_PATH]; // its descriptor stays open, so that no other file gets this name
    struct Loaded *next;
} Loaded;

// A library's constructor may open another library.
static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static Loaded *all_loaded;

static void put_in_memory(const char *name, const void *bytes, size_t size,
                          char path[LONGEST_FD_PATH]) {
    int fd = file_in_memory(name, bytes, size, true);
    if (fd < 0) give_up("cannot unpack %s into memory: %s", name, strerror(errno));
    snprintf(path, LONGEST_FD_PATH, "/proc/self/fd/%d", fd);
}

// The linker knows a library by its soname. For one that has none, this loads an empty library that
// has the name, and that needs the real one.
static void give_name(const char *name, const char *real_path) {
    struct Shim {
        ElfW(Ehdr) header;
        ElfW(Phdr) segments[3];
        ElfW(Dyn) dynamic[6];
        ElfW(Sym) symbol;
        char strings[LONGEST_FD_PATH + NAME_MAX + 1];
    } shim = {.segments = {{.p_type = PT_LOAD,
                            .p_flags = PF_R | PF_W,
                            .p_filesz = sizeof shim,
                            .p_memsz = sizeof shim,
                            .p_align = 1 << 16},
                           {.p_type = PT_DYNAMIC,
                            .p_flags = PF_R | PF_W,
                            .p_offset = offsetof(struct Shim, dynamic),
                            .p_vaddr = offsetof(struct Shim, dynamic),
                            .p_filesz = sizeof shim.dynamic,
                            .p_memsz = sizeof shim.dynamic},
                           {.p_type = PT_GNU_STACK, .p_flags = PF_R | PF_W}},
              .dynamic = {{DT_NEEDED, {0}},
                          {DT_SONAME, {LONGEST_FD_PATH}},
                          {DT_STRTAB, {offsetof(struct Shim, strings)}},
                          {DT_STRSZ, {sizeof shim.strings}},
                          {DT_SYMTAB, {offsetof(struct Shim, symbol)}}}};
    // Any shared object's header says what this machine wants.
    memcpy(&shim.header, archive_contents(archive_find(BUNDLE_RUNNER, true)), sizeof shim.header);
    shim.header.e_phoff = offsetof(struct Shim, segments);
    shim.header.e_phnum = sizeof shim.segments / sizeof *shim.segments;
    snprintf(shim.strings, LONGEST_FD_PATH, "%s", real_path);
    snprintf(shim.strings + LONGEST_FD_PATH, NAME_MAX + 1, "%s", name);
    char path[LONGEST_FD_PATH];
    put_in_memory(name, &shim, sizeof shim, path);
    REAL(dlopen)(path, RTLD_LAZY);
}

static const BundleEntry *carried_library(const char *name, size_t length) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, BUNDLE_LIBRARIES "/%.*s", (int)length, name);
    return archive_find(path, true);
}

static const char *name_of(const BundleEntry *entry) {
    return strrchr(archive_string(entry->path), '/') + 1;
}

static void *open_library(const BundleEntry *entry, int flags);

// Returns the path under which the linker is to open it.
static const char *unpack(const BundleEntry *entry) {
    for (const Loaded *each = all_loaded; each; each = each->next)
        if (each->entry == entry) return each->path;
    Loaded *loaded = malloc(sizeof *loaded);
    if (!loaded) give_up("out of memory");
    *loaded = (Loaded){.entry = entry, .next = all_loaded};
    put_in_memory(name_of(entry), archive_contents(entry), entry->size, loaded->path);
    all_loaded = loaded;
    for (const char *need = archive_string(entry->detail); *need; need = strchr(need, '/') + 1)
        open_library(carried_library(need, strcspn(need, "/")), RTLD_LAZY);
    return loaded->path;
}

// One of that name may be loaded already, by the system's SDL2 or by $LD_PRELOAD, and then serves.
static void *open_library(const BundleEntry *entry, int flags) {
    void *library = REAL(dlopen)(name_of(entry), flags | RTLD_NOLOAD);
    if (library || flags & RTLD_NOLOAD) return library;
    const char *path = unpack(entry);
    library = REAL(dlopen)(path, flags | RTLD_NODELETE);
    if (library && !REAL(dlopen)(name_of(entry), RTLD_LAZY | RTLD_NOLOAD))
        give_name(name_of(entry), path);
    return library;
}

EXPORT void *dlopen(const char *path, int flags) {
    if (!path) return REAL(dlopen)(path, flags);
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const BundleEntry *entry;
    void *library;
    pthread_mutex_lock(&lock);
    if (slash && is_bundled(path, true, &entry) && entry && entry->kind == ENTRY_FILE)
        library = REAL(dlopen)(unpack(entry), flags);
    else if ((entry = carried_library(name, strlen(name))) && entry->kind == ENTRY_FILE)
        library = open_library(entry, flags);
    else
        library = REAL(dlopen)(path, flags);
    pthread_mutex_unlock(&lock);
    return library;
}
