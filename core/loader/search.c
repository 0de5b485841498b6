#include "loader/search.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "loader/descriptor.h"
#include "loader/shared_object.h"
#include "support/suggest.h"

typedef VECTOR(const char *) Names;

static const char *join(Pool *pool, const char *a, const char *b, const char *c) {
    char *joined = pool_allocate(pool, strlen(a) + strlen(b) + strlen(c) + 1);
    stpcpy(stpcpy(stpcpy(joined, a), b), c);
    return joined;
}

const char *path_from(Pool *pool, const char *folder, const char *path) {
    if (!folder || !*folder || *path == '/') return pool_copy(pool, path);
    return join(pool, folder, folder[strlen(folder) - 1] == '/' ? "" : "/", path);
}

const char *path_folder(Pool *pool, const char *path) {
    const char *slash = strrchr(path, '/');
    return pool_string(pool, path, slash ? (size_t)(slash - path) + 1 : 0);
}

// Beside the library itself, so that an installed tree works from any prefix.
static const char *installed_folder(Pool *pool) {
    Dl_info self;
    char real[PATH_MAX];
    if (!dladdr((const void *)installed_folder, &self) || !self.dli_fname) return NULL;
    const char *library = realpath(self.dli_fname, real) ? real : self.dli_fname;
    return join(pool, path_folder(pool, library), "crsn", "");
}

static Names folders_of(Loader *loader) {
    Pool *pool = loader->pool;
    Names folders = {0};
    EACH (folder, loader->folders) PUSH(pool, folders, *folder);
    // An empty entry is skipped rather than taken for the current folder: this loads native code.
    for (const char *at = secure_getenv("CRSN_EXT_PATH"); at && *(at += strspn(at, ":"));) {
        PUSH(pool, folders, pool_string(pool, at, strcspn(at, ":")));
        at += strlen(LAST(folders));
    }
    if (!loader->installed_folder) loader->installed_folder = installed_folder(pool);
    if (loader->installed_folder) PUSH(pool, folders, loader->installed_folder);
    return folders;
}

static bool is_library_name(const char *name) {
    size_t length = strlen(name);
    return length > 3 && strcmp(name + length - 3, ".so") == 0;
}

typedef struct Listing {
    Pool *pool;
    DIR *folder;
    Names names;
} Listing;

static void list_folder(void *context) {
    Listing *listing = context;
    for (const struct dirent *file; (file = readdir(listing->folder));)
        if (is_library_name(file->d_name))
            PUSH(listing->pool, listing->names,
                 pool_string(listing->pool, file->d_name, strlen(file->d_name) - 3));
}

static int by_name(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static Names installed_names(Loader *loader) {
    Listing listing = {loader->pool};
    Names folders = folders_of(loader);
    EACH (folder, folders) {
        if (!(listing.folder = opendir(*folder))) continue;
        uint32_t first = listing.names.count;
        bool listed = attempt(loader->pool->escape, list_folder, &listing);
        closedir(listing.folder);
        if (!listed) escape_now(loader->pool->escape);
        if (listing.names.count > first)
            qsort((void *)(listing.names.at + first), listing.names.count - first, sizeof(char *),
                  by_name);
    }
    return listing.names;
}

static void report_missing(Loader *loader, const char *name, Names folders) {
    Suggestion suggestion = {name};
    Names names = installed_names(loader);
    EACH (other, names) suggestion_offer(&suggestion, *other);
    loader_fail(loader, "extension '%s' not found; looked for %s.so in", name, name);
    EACH (folder, folders)
        text_format(&loader->problem, "%s %s", folder == folders.at ? "" : ",", *folder);
    if (suggestion.best) text_format(&loader->problem, "; did you mean '%s'?", suggestion.best);
}

const char *search_extension(Loader *loader, const char *name_or_path, const char *folder) {
    Pool *pool = loader->pool;
    if (strchr(name_or_path, '/') || is_library_name(name_or_path)) {
        const char *path = path_from(pool, folder, name_or_path);
        // Without a slash, dlopen would search the system's libraries.
        if (access(path, F_OK) == 0) return strchr(path, '/') ? path : join(pool, "./", path, "");
        loader_fail(loader, "extension '%s' not found: %s", path, strerror(errno));
        return NULL;
    }
    Names folders = folders_of(loader);
    EACH (each, folders) {
        const char *path = path_from(pool, *each, join(pool, name_or_path, ".so", ""));
        if (access(path, F_OK) == 0) return path;
    }
    report_missing(loader, name_or_path, folders);
    return NULL;
}

typedef bool (*Wanted)(const crsn_extension *extension, const void *context);

static const char *search_unloaded(Loader *loader, Wanted wanted, const void *context) {
    Names names = installed_names(loader);
    EACH (name, names) {
        if (registry_module(loader->registry, *name)) continue;
        const char *path = search_extension(loader, *name, NULL);
        void *library = NULL;
        const crsn_extension *entry = path ? shared_object_open(loader, path, &library) : NULL;
        crsn_extension extension;
        bool found = entry && descriptor_header(loader, entry, path, &extension) &&
                     wanted(&extension, context);
        if (library) dlclose(library);
        if (found) return *name;
    }
    return NULL;
}

static bool is_not_spelt(void *context, const crsn_instruction *row) {
    const char *name = context, *mnemonic = row->name;
    size_t same = 0;
    while (name[same] && name[same] == mnemonic[same]) same++;
    if (!name[same]) return mnemonic[same];
    return strcmp(mnemonic + same, "XX") != 0 || name[same + strspn(name + same, "0123456789")];
}

static bool provides(const crsn_extension *extension, const void *name) {
    if (!descriptor_instructions(extension, extension->instructions, is_not_spelt, (void *)name))
        return true;
    EACH_ROW (crsn_syntax, row, extension, syntax, syntax)
        if (strcmp(name, row.is.name) == 0) return true;
    EACH_ROW (crsn_constant, row, extension, constants, constant)
        if (strcmp(name, row.is.name) == 0) return true;
    return false;
}

const char *search_provider(Loader *loader, const char *name) {
    return search_unloaded(loader, provides, name);
}

static bool claims(const crsn_extension *extension, const void *suffix) {
    for (const crsn_machine *const *machine = extension->machines; machine && *machine; machine++)
        if ((*machine)->suffix && strcmp((*machine)->suffix, suffix) == 0) return true;
    return false;
}

const char *search_claimant(Loader *loader, const char *suffix) {
    return search_unloaded(loader, claims, suffix);
}
