// (include) and (use): what a program takes from other files.
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "assembler/assembler.h"
#include "loader/search.h"
#include "support/paths.h"

bool first_visit(Assembler *a, const char *path) {
    char real[PATH_MAX];
    const char *identity = realpath(path, real) ? real : path;
    if (table_find(&a->files_seen, 0, identity)) return false;
    table_add(&a->files_seen, &a->pool, 0, pool_copy(&a->pool, identity), a);
    return true;
}

static bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

// Where the relative path `name` starts. A script that is linked into ~/bin still finds the files
// beside its original. One that came through /dev/stdin has those only if that is a file, and
// otherwise the current folder.
__attribute__((noinline)) static const char *folder_for(Assembler *a, const char *name) {
    char real[PATH_MAX];
    struct stat status;
    if (!a->file.path) return NULL;
    bool linked = lstat(a->file.path, &status) == 0 && S_ISLNK(status.st_mode) &&
                  realpath(a->file.path, real);
    const char *folder = path_folder(&a->pool, linked ? real : a->file.path);
    if (!path_is_descriptor(a->file.path)) return folder;
    const char *beside = path_from(&a->pool, folder, name);
    bool is_there = is_file(beside) || is_file(path_join(&a->pool, beside, ".csn", ""));
    return linked && is_file(real) && strncmp(real, "/dev/", 5) != 0 && is_there ? folder : NULL;
}

static const char *string_operand(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 1, 1)) return NULL;
    const Node *node = s->operands[0];
    if (node_is(node, CRSN_NODE_STRING) && !node->broken && node->is.count &&
        strlen(node->is.text) == node->is.count)
        return node->is.text;
    error_at(a, node, "expected a name in double quotes");
    return NULL;
}

static const char *file_in(Assembler *a, const char *folder, const char *name) {
    const char *path = path_from(&a->pool, folder, name),
               *suffixed = path_join(&a->pool, path, ".csn", "");
    return is_file(path) ? path : is_file(suffixed) ? suffixed : NULL;
}

static bool is_library_name(const char *name) {
    return *name != '/' && strncmp(name, "./", 2) != 0 && strncmp(name, "../", 3) != 0;
}

// Failing all, the path beside the including file, for the message. The folders that were searched
// are added to `searched`.
static File find_included(Assembler *a, const char *name, Text *searched) {
    const char *folder = folder_for(a, name), *path = file_in(a, folder, name);
    if (path)
        return (File){strcmp(path, "-") == 0 ? "./-" : path, .is_standard = a->file.is_standard};
    Names folders = is_library_name(name) ? search_library_folders(a->loader) : (Names){0};
    EACH (each, folders)
        if ((path = file_in(a, *each, name)))
            return (File){path, .is_standard = *each == a->loader->library_folder};
    EACH (each, folders) text_format(searched, "%s%s", each == folders.at ? "" : ", ", *each);
    path = path_from(&a->pool, folder, name);
    return (File){strcmp(path, "-") == 0 ? "./-" : path};
}

void assemble_include(Assembler *a, const Statement *s) {
    const char *name = string_operand(a, s);
    if (!name) return;
    text_clear(&a->searched);
    File file = find_included(a, name, &a->searched);
    const char *path = file.path;
    if (!first_visit(a, path)) return;
    if (a->include_depth == MAX_INCLUDE_DEPTH) {
        error_at(a, s->operands[0], "files are included deeper than the limit of %d",
                 MAX_INCLUDE_DEPTH);
        return;
    }
    const Source *source = sources_add(&a->program->sources, (Origin){path}, loader_host(a->loader),
                                       &a->loader->problem);
    if (!source) {
        error_at(a, s->operands[0], "%s", text_string(&a->loader->problem));
        if (a->searched.length)
            diagnostics_hint(a->diagnostics, "nor is it in %s", text_string(&a->searched));
        return;
    }
    a->include_depth++;
    assemble_source(a, source, file);
    a->include_depth--;
}

void assemble_use(Assembler *a, const Statement *s) {
    const char *name = string_operand(a, s);
    if (!name || loader_use(a->loader, name, folder_for(a, name))) return;
    error_at(a, s->operands[0], "%s", text_string(&a->loader->problem));
    // Every use of the extension would be one more error.
    a->diagnostics->errors += MAX_ERRORS + 1;
}
