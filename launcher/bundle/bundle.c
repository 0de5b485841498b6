// It assembles the program, notes each file that this touches, and packs those.
#include "bundle.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "launch.h"
#include "packing.h"

// A copy of a crsn_file that owns its strings.
typedef struct Noted {
    crsn_file_use use;
    char *path, *name, *place;
    bool is_early; // an extension that was loaded before the program
} Noted;

typedef struct Bundler {
    Packing packing;
    const Options *options;
    Settings given; // by the command line alone
    char program[PATH_MAX];
    LARGE_VECTOR(Noted) noted;
    LARGE_VECTOR(char *) include_folders; // those of $CRSN_PATH that have served, as real paths
    bool has_set_up;
} Bundler;

static void note_file(void *context, const crsn_file *file) {
    Bundler *b = context;
    EACH (each, b->noted)
        if (each->use == file->use && strcmp(each->path, file->path) == 0) return;
    const crsn_place *at = &file->place;
    APPEND(b->noted,
           (Noted){.use = file->use,
                   .path = formatted_text("%s", file->path),
                   .name = formatted_text("%s", file->name ?: ""),
                   .place =
                       at->file ? formatted_text("%s:%u:%u", at->file, at->line, at->column) : NULL,
                   .is_early = !b->has_set_up});
    if (file->use == CRSN_FILE_SYSTEM_LIBRARY)
        APPEND(b->packing.system_libraries, formatted_text("%s", last_name(file->path)));
}

static bool check_output(Packing *p) {
    const char *suffix = strrchr(last_name(p->output), '.');
    if (suffix && strcmp(suffix, ".csn") == 0)
        return complain(
            "'%s' is named like a source file; the usage is crsn --bundle OUT PROGRAM [FILE...]",
            p->output);
    if (stat(p->output, &p->output_status) != 0) p->output_status = (struct stat){0};
    return !p->output_status.st_ino || S_ISREG(p->output_status.st_mode) ||
           complain("the bundle cannot replace '%s', as that is no ordinary file", p->output);
}

// A path that the source gives from the system's root leads into the bundle too.
static bool add_own(Packing *p, const char *path, const char *name) {
    char real[PATH_MAX];
    if (!tree_add_own(p, path, true)) return false;
    if (*name != '/' || !realpath(path, real)) return true;
    char *link = formatted_text(BUNDLE_ABSOLUTE "%s", path), *end = link;
    for (const char *at = link; *at; at++)
        if (*at != '/' || (at[1] && at[1] != '/')) *end++ = *at;
    *end = 0;
    tree_add_link(p, link, real);
    free(link);
    return true;
}

static bool add_in_home(Packing *p, const Noted *file) {
    bool is_source = file->use == CRSN_FILE_INSTALLED_SOURCE;
    char *path =
        formatted_text(BUNDLE_HOME "/%s%s", is_source ? "lib/" : "", last_name(file->path));
    bool is_added = (is_source ? tree_add_file : add_shared_object)(p, file->path, path);
    free(path);
    return is_added;
}

static bool add_noted(Packing *p, const Noted *file) {
    char real[PATH_MAX];
    const char *name = file->is_early ? "" : file->name;
    switch (file->use) {
    case CRSN_FILE_NAMED:
        if (access(file->path, F_OK) != 0) {
            char *message = formatted_text("%s: error: cannot pack '%s': %s", file->place,
                                           file->name, strerror(errno));
            put_error_line("", message);
            free(message);
            return false;
        }
        [[fallthrough]];
    case CRSN_FILE_SOURCE: return add_own(p, file->path, name);
    case CRSN_FILE_PLUGIN:
        return add_own(p, file->path, name) && realpath(file->path, real) &&
               add_shared_object(p, real, real);
    case CRSN_FILE_EXTENSION:
    case CRSN_FILE_INSTALLED_SOURCE: return add_in_home(p, file);
    case CRSN_FILE_LIBRARY: return add_library(p, file->path);
    default: return true;
    }
}

static bool has_source_in(const Bundler *b, const char *folder) {
    EACH (file, b->noted)
        if (file->use == CRSN_FILE_SOURCE && *file->name &&
            strncmp(file->path, folder, strlen(folder)) == 0 &&
            strncmp(file->path + strlen(folder) + (file->path[strlen(folder)] == '/'), file->name,
                    strlen(file->name)) == 0)
            return true;
    return false;
}

static void add_include_folders(Bundler *b) {
    char *list = formatted_text("%s", getenv("CRSN_PATH") ?: ""), *rest = list, real[PATH_MAX];
    for (const char *folder; (folder = strsep(&rest, ":"));)
        if (*folder && has_source_in(b, folder) && realpath(folder, real) &&
            tree_add_own(&b->packing, real, false))
            APPEND(b->include_folders, formatted_text("%s", real));
    free(list);
}

// The program may open a given file by a path from its own folder, or by the path that was given.
static bool add_given_files(Bundler *b) {
    Packing *p = &b->packing;
    char current[PATH_MAX],
        *beside = formatted_text("%.*s", (int)(last_name(b->program) - b->program), b->program);
    bool has_relative = false;
    if (realpath(beside, current)) tree_add_link(p, BUNDLE_PROGRAM_FOLDER, current);
    free(beside);
    for (size_t i = 0; i < b->options->argument_count; i++) {
        const char *path = b->options->arguments[i];
        has_relative |= *path != '/';
        if (!add_own(p, path, "")) return false;
    }
    if (has_relative && realpath(".", current) && tree_add_own(p, current, false))
        tree_add_link(p, BUNDLE_CURRENT_FOLDER, current);
    return true;
}

static void put_path(const Packing *p, FILE *launch, char before, const char *path) {
    char real[PATH_MAX], *inner = tree_inner_path(p, realpath(path, real) ?: path);
    fprintf(launch, "%c%s", before, inner);
    free(inner);
}

// The settings go one by one, so that no padding of the struct reaches the bundle.
static void put_settings(const Bundler *b, FILE *to) {
    Launch launch;
    memset(&launch, 0, sizeof launch);
    launch.uses_standard = !b->options->lists_own_extensions;
    const Optional *given = (const Optional *)&b->given;
    for (size_t i = 0; i < sizeof(Settings) / sizeof(Optional); i++) {
        if (&given[i] == &b->given.log_level) continue;
        ((Optional *)&launch.settings)[i].given = given[i].given;
        ((Optional *)&launch.settings)[i].value = given[i].value;
    }
    fwrite(&launch, sizeof launch, 1, to);
}

static void fill_in_launch(const Bundler *b) {
    const Packing *p = &b->packing;
    Item *item = tree_find(p, BUNDLE_LAUNCH);
    FILE *launch = needed(open_memstream((char **)&item->bytes, &item->size));
    put_settings(b, launch);
    put_path(p, launch, LAUNCH_PROGRAM, b->program);
    fprintf(launch, "%c%c", 0, LAUNCH_INCLUDE_PATH);
    EACH (folder, b->include_folders) put_path(p, launch, ':', *folder);
    fputc(0, launch);
    EACH (file, b->noted) {
        if (!file->is_early || (file->use != CRSN_FILE_PLUGIN && file->use != CRSN_FILE_EXTENSION))
            continue;
        if (file->use == CRSN_FILE_PLUGIN)
            put_path(p, launch, LAUNCH_EXTENSION, file->path);
        else
            fprintf(launch, "%c%s", LAUNCH_EXTENSION, file->name);
        fputc(0, launch);
    }
    for (char **assignment = b->options->assignments; *assignment; assignment++)
        fprintf(launch, "%c%s%c", LAUNCH_ASSIGNMENT, *assignment, 0);
    needed(fclose(launch) == 0 ? item->bytes : NULL);
}

// The path of the stub or of the runner, which are installed beside the extensions.
static char *installed_part(const char *name) {
    Dl_info library;
    char real[PATH_MAX];
    const char *path =
        dladdr((void *)crsn_new, &library) && realpath(library.dli_fname, real) ? real : "";
    return formatted_text("%.*scrsn/bundle/%s", (int)(last_name(path) - path), path, name);
}

static bool add_runtime(Packing *p, Item *stub) {
    char *stub_file = installed_part("stub"), *runner = installed_part("runner.so");
    bool is_added = (access(stub_file, F_OK) == 0 ||
                     complain("this crsn cannot make bundles, as '%s' is missing", stub_file)) &&
                    add_shared_object(p, runner, BUNDLE_RUNNER) &&
                    tree_add_file(p, stub_file, stub_file);
    if (is_added) *stub = POP(p->items);
    free(stub_file);
    free(runner);
    return is_added && strip_debugging(stub);
}

static void tell_of_libraries(const Packing *p) {
    char *text;
    FILE *line = needed(open_memstream(&text, &(size_t){0}));
    fprintf(line, "%s carries these libraries:", p->output);
    EACH (library, p->libraries) fprintf(line, " %s", library->name);
    put_error_line("crsn: ", needed(fclose(line) == 0 ? text : NULL));
    put_error_line("crsn: ",
                   "with CRSN_BUNDLE_NOTICES=1 in its environment, it prints their licences");
    free(text);
}

static bool pack(Bundler *b, Item *stub) {
    Packing *p = &b->packing;
    EACH (file, b->noted)
        if (!add_noted(p, file)) return false;
    add_include_folders(b);
    if (!add_given_files(b) || !add_runtime(p, stub)) return false;
    add_notices(p);
    tree_add_bytes(p, BUNDLE_LAUNCH, NULL, 0);
    tree_settle(p);
    fill_in_launch(b);
    if (!write_bundle(p, stub)) return false;
    if (p->libraries.count) tell_of_libraries(p);
    return true;
}

// By its real path, a program that is linked into ~/bin is packed with the files beside its
// original.
static bool load(Bundler *b, crsn_vm *vm, SetUp *set_up, Options *options) {
    struct stat status;
    if (!realpath(options->program, b->program) || stat(b->program, &status) != 0)
        return complain("cannot read '%s': %s", options->program, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return complain("--bundle needs a program in a file, and '%s' is none", options->program);
    crsn_set_file_observer(vm, note_file, b);
    if (!(b->has_set_up = set_up(vm, options))) return false;
    return report(vm, crsn_load_file(vm, b->program), &options->settings) &&
           report(vm, crsn_list_needs(vm), &options->settings);
}

static void free_item(const Item *item) {
    free(item->path);
    free(item->detail);
    free(item->bytes);
}

static void free_bundler(Bundler *b) {
    Packing *p = &b->packing;
    EACH (item, p->items) free_item(item);
    EACH (name, p->system_libraries) free(*name);
    EACH (folder, b->include_folders) free(*folder);
    EACH (library, p->libraries) {
        free(library->name);
        free(library->file);
    }
    EACH (file, b->noted) {
        free(file->path);
        free(file->name);
        free(file->place);
    }
    void *blocks[] = {p->items.at, p->system_libraries.at, p->libraries.at, p->top,
                      b->noted.at, b->include_folders.at};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
}

int make_bundle(crsn_vm *vm, SetUp *set_up, Options *options) {
    Bundler b = {{options->bundle}, options, options->settings};
    Item stub = {0};
    bool is_made = check_output(&b.packing) && load(&b, vm, set_up, options) && pack(&b, &stub);
    crsn_set_file_observer(vm, NULL, NULL);
    free_item(&stub);
    free_bundler(&b);
    return is_made ? 0 : STATUS_USAGE;
}
