// (include), (part) and (use): what a program takes from other files.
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

// A script that is linked into ~/bin still finds the files
// beside its original. One that came through /dev/stdin has those only if that is a file, and
// otherwise the current folder.
__attribute__((noinline)) const char *folder_for(Assembler *a, const char *name) {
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

// An editor may have one that has not been saved yet.
static bool can_be_read(const Assembler *a, const char *path) {
    const crsn_editor *editor = a->program->sources.editor;
    return is_file(path) ||
           (editor && editor->text_of && editor->text_of(editor->user, path, &(size_t){0}));
}

static const char *file_in(Assembler *a, const char *folder, const char *name) {
    const char *path = path_from(&a->pool, folder, name),
               *suffixed = path_join(&a->pool, path, ".csn", "");
    if (can_be_read(a, path)) return path;
    if (can_be_read(a, suffixed)) return suffixed;
    loader_note_file(a->loader, (crsn_file){CRSN_FILE_SOUGHT, path});
    loader_note_file(a->loader, (crsn_file){CRSN_FILE_SOUGHT, suffixed});
    return NULL;
}

static bool is_library_name(const char *name) {
    return *name != '/' && strncmp(name, "./", 2) != 0 && strncmp(name, "../", 3) != 0;
}

// Failing all, the path beside the including file, for the message. The folders that were searched
// are added to `searched`.
static File find_included(Assembler *a, const char *name, Text *searched) {
    const char *folder = folder_for(a, name), *path = file_in(a, folder, name);
    if (path)
        return (File){.path = strcmp(path, "-") == 0 ? "./-" : path,
                      .is_standard = a->file.is_standard};
    Names folders = is_library_name(name) ? search_library_folders(a->loader) : (Names){0};
    EACH (each, folders)
        if ((path = file_in(a, *each, name)))
            return (File){.path = path, .is_standard = *each == a->loader->library_folder};
    EACH (each, folders) text_format(searched, "%s%s", each == folders.at ? "" : ", ", *each);
    path = path_from(&a->pool, folder, name);
    return (File){strcmp(path, "-") == 0 ? "./-" : path};
}

static void remember_inclusion(Assembler *a, File file, const Source *source) {
    Pool *pool = a->dialogue->pool;
    Origin origin = {.name = pool_copy(pool, file.path)};
    if (source) origin.bytes = pool_string(pool, source->text, origin.size = source->length);
    PUSH(pool, a->dialogue->inclusions, (Inclusion){origin, file.is_standard});
}

// NULL if it has been included before, or after an error.
static const Source *read_included(Assembler *a, const Node *at, Origin origin, bool is_part) {
    if (!first_visit(a, origin.name)) {
        if (is_part)
            error_at(a, at, "'%s' has been assembled already, so it cannot be a part of this file",
                     origin.name);
        return NULL;
    }
    if (a->include_depth == MAX_INCLUDE_DEPTH) {
        error_at(a, at, "files are included deeper than the limit of %d", MAX_INCLUDE_DEPTH);
        return NULL;
    }
    const Source *source =
        sources_add(&a->program->sources, origin, loader_host(a->loader), &a->loader->problem);
    if (source) return source;
    error_at(a, at, "%s", text_string(&a->loader->problem));
    if (a->searched.length)
        diagnostics_hint(a->diagnostics, "nor is it in %s", text_string(&a->searched));
    return NULL;
}

static void take_in(Assembler *a, const Statement *s, bool is_part) {
    const char *name = string_operand(a, s);
    if (!name) return;
    text_clear(&a->searched);
    File file;
    const Source *source;
    if (a->is_replaying && a->inclusion_count < a->dialogue->inclusions.count) {
        Inclusion earlier = a->dialogue->inclusions.at[a->inclusion_count++];
        file = (File){.path = earlier.origin.name, .is_standard = earlier.is_standard};
        source =
            earlier.origin.bytes ? read_included(a, s->operands[0], earlier.origin, is_part) : NULL;
    } else {
        file = find_included(a, name, &a->searched);
        loader_note_file(
            a->loader, (crsn_file){file.is_standard ? CRSN_FILE_INSTALLED_SOURCE : CRSN_FILE_SOURCE,
                                   file.path, name});
        source = read_included(a, s->operands[0], (Origin){file.path}, is_part);
        if (a->dialogue) remember_inclusion(a, file, source);
    }
    if (!source) return;
    note_mention(a, (Mention){.kind = CRSN_NAME_FILE,
                              .name = name,
                              .span = s->operands[0]->span,
                              .definition = source->base});
    file.includer_is_edition_2 = a->file.is_edition_2;
    if (is_part) {
        file.whole = &a->file;
        file.is_main = a->file.is_main;
    }
    a->include_depth++;
    assemble_source(a, source, file);
    a->include_depth--;
}

void assemble_include(Assembler *a, const Statement *s) { take_in(a, s, false); }
void assemble_part(Assembler *a, const Statement *s) { take_in(a, s, true); }

static bool is_loaded(Assembler *a, const char *path) {
    struct stat wanted, loaded;
    if (stat(path, &wanted) != 0) return false;
    EACH (module, a->loader->registry->modules)
        if ((*module)->library && !(*module)->failed && stat((*module)->path, &loaded) == 0 &&
            loaded.st_dev == wanted.st_dev && loaded.st_ino == wanted.st_ino)
            return true;
    return false;
}

// Merely opening a file in an editor must not run code that came with it.
static void use_warily(Assembler *a, const Node *at, const char *name) {
    if (is_loaded(a, path_from(&a->pool, folder_for(a, name), name))) return;
    diagnose(a->diagnostics, CRSN_WARNING, at->span,
             "'%s' is not loaded while editing, so unknown names are not reported", name);
    diagnostics_hint(a->diagnostics, "if you trust it, name it with -x or in the configuration");
    a->diagnostics->errors += !a->lacks_extension;
    a->lacks_extension = true;
}

void assemble_use(Assembler *a, const Statement *s) {
    const char *name = string_operand(a, s);
    const crsn_editor *editor = a->program->sources.editor;
    if (!name || a->is_replaying) return;
    if (editor && editor->is_wary && search_is_path(name))
        return use_warily(a, s->operands[0], name);
    if (loader_use(a->loader, name, folder_for(a, name))) return;
    error_at(a, s->operands[0], "%s", text_string(&a->loader->problem));
    // Every use of the extension would be one more error.
    a->diagnostics->errors += MAX_ERRORS + 1;
}
