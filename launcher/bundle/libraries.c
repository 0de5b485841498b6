// The shared objects that a bundle carries. Which file a library's name stands for is left to the
// dynamic linker: this loads the library, and asks.
#include <dlfcn.h>
#include <fnmatch.h>

#include "packing.h"

static bool is_part_of_glibc(const char *name) {
    static const char *const patterns[] = {"ld-linux*",       "ld64.so.*",      "libc.so.*",
                                           "libm.so.*",       "libmvec.so.*",   "libdl.so.*",
                                           "libpthread.so.*", "librt.so.*",     "libutil.so.*",
                                           "libanl.so.*",     "libresolv.so.*", "libnsl.so.1"};
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        if (fnmatch(patterns[i], name, 0) == 0) return true;
    return false;
}

static bool is_carried(const Packing *p, const char *name) {
    EACH (each, p->system_libraries)
        if (strcmp(*each, name) == 0) return false;
    return !is_part_of_glibc(name);
}

// It stays loaded. NULL after an error.
static const struct link_map *load(const char *name) {
    void *library = dlopen(name, RTLD_LAZY | RTLD_LOCAL);
    struct link_map *map;
    if (library && dlinfo(library, RTLD_DI_LINKMAP, &map) == 0) return map;
    complain("cannot pack the library '%s': %s", name, dlerror());
    return NULL;
}

// On most processors the linker has made the addresses in the dynamic section absolute.
static const char *strings_of(const struct link_map *map) {
    const ElfW(Dyn) *entry = map->l_ld;
    while (entry->d_tag != DT_STRTAB) entry++;
    uintptr_t address = entry->d_un.d_ptr;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return (const char *)(address < map->l_addr ? map->l_addr + address : address);
}

bool strip_debugging(Item *object) {
    ElfW(Ehdr) *header = (ElfW(Ehdr) *)object->bytes;
    bool is_whole = object->size >= sizeof *header &&
                    memcmp(header->e_ident, ELFMAG, SELFMAG) == 0 &&
                    header->e_phoff <= object->size &&
                    header->e_phnum * sizeof(ElfW(Phdr)) <= object->size - header->e_phoff;
    uint64_t size =
        is_whole ? loaded_size((ElfW(Phdr) *)(object->bytes + header->e_phoff), header->e_phnum)
                 : 0;
    if (!size || size > object->size) return complain("'%s' is not a whole ELF file", object->path);
    object->size = size;
    header->e_shoff = header->e_shnum = header->e_shstrndx = 0;
    return true;
}

bool add_shared_object(Packing *p, const char *file, const char *path) {
    const struct link_map *map = load(file);
    if (!map || !tree_add_file(p, map->l_name, path)) return false;
    if (tree_find(p, path)->detail) return true;
    tree_find(p, path)->detail = formatted_text("%s", "");
    for (const ElfW(Dyn) *entry = map->l_ld; entry->d_tag != DT_NULL; entry++) {
        const char *name = entry->d_tag == DT_NEEDED ? strings_of(map) + entry->d_un.d_val : NULL;
        if (!name || !is_carried(p, last_name(name))) continue;
        if (strchr(name, '/'))
            return complain(
                "cannot pack '%s': it needs '%s' at that very path; link it with -l instead", file,
                name);
        if (!add_library(p, name)) return false;
        char **needs = &tree_find(p, path)->detail, *longer = formatted_text("%s%s/", *needs, name);
        free(*needs);
        *needs = longer;
    }
    return strip_debugging(tree_find(p, path));
}

bool add_library(Packing *p, const char *name) {
    if (!is_carried(p, last_name(name))) return true;
    char *path = formatted_text(BUNDLE_LIBRARIES "/%s", last_name(name));
    bool is_new = !tree_find(p, path), is_added = !is_new || add_shared_object(p, name, path);
    free(path);
    if (is_new && is_added && fnmatch("libcrsn.so*", last_name(name), 0) != 0)
        APPEND(p->libraries, (Library){formatted_text("%s", last_name(name)),
                                       formatted_text("%s", load(name)->l_name)});
    return is_added;
}
