#include "loader/search.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "loader/descriptor.h"
#include "loader/home.h"
#include "loader/shared_object.h"
#include "support/paths.h"
#include "support/plain_locale.h"
#include "support/suggest.h"

// An empty entry is skipped rather than taken for the current folder: all this loads code.
static void add_folders(Loader *loader, Names *folders, const char *list) {
    for (const char *at = list; at && *(at += strspn(at, ":"));) {
        PUSH(loader->pool, *folders, pool_string(loader->pool, at, strcspn(at, ":")));
        at += strlen(LAST(*folders));
    }
    if (!loader->installed_folder) loader->installed_folder = installed_folder(loader->pool);
}

static Names folders_of(Loader *loader) {
    Pool *pool = loader->pool;
    Names folders = {0};
    EACH (folder, loader->folders) PUSH(pool, folders, *folder);
    add_folders(loader, &folders, loader->include_path ? NULL : secure_getenv("CRSN_EXT_PATH"));
    if (!loader->installed_folder) return folders;
    PUSH(pool, folders, loader->installed_folder);
    // Those that came after the first release are kept apart, so as not to replace a user's own.
    PUSH(pool, folders, path_join(pool, loader->installed_folder, "/standard", ""));
    return folders;
}

Names search_library_folders(Loader *loader) {
    Names folders = {0};
    add_folders(loader, &folders, loader->include_path ?: secure_getenv("CRSN_PATH"));
    if (!loader->library_folder && loader->installed_folder)
        loader->library_folder = path_join(loader->pool, loader->installed_folder, "/lib", "");
    if (loader->library_folder) PUSH(loader->pool, folders, loader->library_folder);
    return folders;
}

static bool has_suffix(const char *name, const char *suffix) {
    size_t length = strlen(name);
    return length > strlen(suffix) && strcmp(name + length - strlen(suffix), suffix) == 0;
}

typedef struct Listing {
    Pool *pool;
    const char *suffix;
    DIR *folder;
    Names names;
} Listing;

static void list_folder(void *context) {
    Listing *listing = context;
    for (const struct dirent *file; (file = readdir(listing->folder));)
        if (has_suffix(file->d_name, listing->suffix))
            PUSH(listing->pool, listing->names,
                 pool_string(listing->pool, file->d_name,
                             strlen(file->d_name) - strlen(listing->suffix)));
}

static int by_name(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static Names names_in(Loader *loader, Names folders, const char *suffix) {
    Listing listing = {loader->pool, suffix};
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

Names search_installed_libraries(Loader *loader) {
    Names folders = {0};
    search_library_folders(loader);
    if (loader->library_folder) PUSH(loader->pool, folders, loader->library_folder);
    return names_in(loader, folders, ".csn");
}

static void report_missing(Loader *loader, const char *name, Names folders) {
    Suggestion suggestion = {name};
    Names names = names_in(loader, folders, ".so");
    EACH (other, names) suggestion_offer(&suggestion, *other);
    loader_fail(loader, "extension '%s' not found; looked for %s.so in", name, name);
    EACH (folder, folders)
        text_format(&loader->problem, "%s %s", folder == folders.at ? "" : ",", *folder);
    if (suggestion.best) text_format(&loader->problem, "; did you mean '%s'?", suggestion.best);
}

bool search_is_path(const char *name_or_path) {
    return strchr(name_or_path, '/') || has_suffix(name_or_path, ".so");
}

const char *search_extension(Loader *loader, const char *name_or_path, const char *folder) {
    Pool *pool = loader->pool;
    if (search_is_path(name_or_path)) {
        const char *path = path_from(pool, folder, name_or_path);
        if (access(path, F_OK) == 0)
            return strchr(path, '/') ? path : path_join(pool, "./", path, "");
        loader_fail(loader, "extension '%s' not found: %s", path, error_text(errno));
        return NULL;
    }
    Names folders = folders_of(loader);
    EACH (each, folders) {
        const char *path = path_from(pool, *each, path_join(pool, name_or_path, ".so", ""));
        if (access(path, F_OK) == 0) return path;
    }
    report_missing(loader, name_or_path, folders);
    return NULL;
}

// How well an extension serves: 0 if not at all.
typedef size_t (*Score)(const crsn_extension *extension, const char *wanted);

// The first of those that score highest, if that is above `best`.
static const char *search_unloaded(Loader *loader, Names folders, Score score, const char *wanted,
                                   size_t best) {
    Names names = names_in(loader, folders, ".so");
    const char *found = NULL;
    EACH (name, names) {
        if (registry_module(loader->registry, *name, false)) continue;
        const char *path = search_extension(loader, *name, NULL);
        void *library = NULL;
        const crsn_extension *entry = path ? shared_object_open(loader, path, &library) : NULL;
        crsn_extension extension;
        bool is_usable = entry && descriptor_header(loader, entry, path, &extension);
        size_t own = is_usable ? score(&extension, wanted) : 0;
        if (library) dlclose(library);
        if (own > best) {
            found = *name;
            best = own;
        }
    }
    return found;
}

static bool is_not_spelt(void *context, const crsn_instruction *row) {
    const char *name = context, *mnemonic = row->name;
    size_t same = 0;
    while (name[same] && name[same] == mnemonic[same]) same++;
    if (!name[same]) return mnemonic[same];
    return strcmp(mnemonic + same, "XX") != 0 || name[same + strspn(name + same, "0123456789")];
}

static size_t provides(const crsn_extension *extension, const char *name) {
    if (!descriptor_instructions(extension, extension->instructions, is_not_spelt, (void *)name))
        return true;
    EACH_ROW (crsn_syntax, row, extension, syntax, syntax)
        if (strcmp(name, row.is.name) == 0) return true;
    EACH_ROW (crsn_constant, row, extension, constants, constant)
        if (strcmp(name, row.is.name) == 0) return true;
    return false;
}

const char *search_provider(Loader *loader, const char *name) {
    return search_unloaded(loader, folders_of(loader), provides, name, 0);
}

static size_t claims(const crsn_extension *extension, const char *path) {
    size_t best = 0;
    for (const crsn_machine *const *machine = extension->machines; machine && *machine; machine++) {
        size_t fit = (*machine)->suffix ? path_suffix_fit(path, (*machine)->suffix) : 0;
        if (fit > best) best = fit;
    }
    return best;
}

const char *search_claimant(Loader *loader, const char *path, size_t fit) {
    // The standard library, which comes last, has no machine, and its libraries are slow to open.
    Names folders = folders_of(loader);
    folders.count -= loader->installed_folder != NULL;
    return search_unloaded(loader, folders, claims, path, fit);
}
