// Files and folders.
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os.h"

void refuse_for_errno(crsn_call *call) {
    REFUSE(call, "%s", call->host->error_text(call->host, errno));
}

// The row's data, for an instruction whose first input is a path. It returns false with errno set.
typedef bool Action(crsn_call *call, char *path);
#define ACTION(function) (&(Action *const){function})

static void run_on_path(crsn_call *call) {
    char *path = string_of(call, call->in[0].list);
    if (path && !(*(Action *const *)call->data)(call, path) && !call->flags) refuse_for_errno(call);
    call->host->release(call->host, path);
}

static int is_own_entry(const struct dirent *entry) {
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}
static int by_name(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

// NOLINTBEGIN(readability-non-const-parameter): they are Actions
static bool list_folder(crsn_call *call, char *path) {
    struct dirent **entries;
    int count;
    while ((count = scandir(path, &entries, is_own_entry, by_name)) < 0)
        if (!has_freed_descriptors(call->host)) return false;
    crsn_object *list = give_list(call);
    for (int i = 0; i < count; i++) {
        if (list && !list_add(call->host, list,
                              new_utf8(call->host, entries[i]->d_name, strlen(entries[i]->d_name))))
            list = NULL;
        free(entries[i]);
    }
    free((void *)entries);
    return true;
}

static bool give_status(crsn_call *call, const struct stat *status) {
    mode_t mode = status->st_mode;
    call->out[0].u = S_ISREG(mode)   ? OS_FILE
                     : S_ISDIR(mode) ? OS_FOLDER
                     : S_ISLNK(mode) ? OS_LINK
                                     : OS_OTHER;
    call->out[1].i = status->st_size;
    call->out[2].u =
        (uint64_t)status->st_mtim.tv_sec * 1000000 + (uint64_t)status->st_mtim.tv_nsec / 1000;
    return true;
}

static bool look_at(crsn_call *call, char *path) {
    struct stat status;
    return stat(path, &status) == 0 && give_status(call, &status);
}

static bool look_at_link(crsn_call *call, char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && give_status(call, &status);
}

static bool move(crsn_call *call, char *path) {
    char *to = string_of(call, call->in[1].list);
    bool is_moved = to && rename(path, to) == 0;
    if (to && !is_moved) refuse_for_errno(call);
    call->host->release(call->host, to);
    return is_moved;
}

static bool remove_one(crsn_call *call, char *path) {
    (void)call;
    return remove(path) == 0;
}

// Commands that are run later would otherwise trust the old name.
static bool change_folder(crsn_call *, char *path) {
    char now[PATH_MAX];
    if (chdir(path) != 0) return false;
    if (!getcwd(now, sizeof now) || setenv("PWD", now, true) != 0) unsetenv("PWD");
    return true;
}

static bool save(crsn_call *call, char *path) {
    Bytes bytes = {0};
    bool is_saved =
        bytes_add_text(call->host, &bytes, call->in[1].list->items, call->in[1].list->count) &&
        call->host->replace_file(call->host, path, bytes.at, bytes.count);
    if (!is_saved) refuse_for_errno(call);
    call->host->release(call->host, bytes.at);
    return is_saved;
}

static bool resolve(crsn_call *call, char *path) {
    char *real = realpath(path, NULL);
    if (!real) return false;
    call->out[0].u = new_utf8(call->host, real, strlen(real));
    free(real);
    return true;
}
// NOLINTEND(readability-non-const-parameter)

static bool make_folders(crsn_call *, char *path) {
    for (char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        mkdir(path, 0777); // if that matters, the last one fails too
        *slash = '/';
    }
    struct stat status;
    return mkdir(path, 0777) == 0 ||
           (errno == EEXIST && stat(path, &status) == 0 && S_ISDIR(status.st_mode));
}

static void run_path(crsn_call *call) {
    const crsn_list *folder = operands_of(call)[0].list, *name = operands_of(call)[1].list;
    uint64_t kept = name->count && *name->items == '/' ? 0 : folder->count;
    Values path = {0};
    if (values_add(call->host, &path, folder->items, kept) &&
        values_add(call->host, &path, &(uint64_t){'/'}, kept && folder->items[kept - 1] != '/') &&
        values_add(call->host, &path, name->items, name->count))
        give_text(call, path.at, path.count);
    call->host->release(call->host, path.at);
}

static void run_split(crsn_call *call) {
    const crsn_list *path = call->in[0].list;
    uint64_t name = path->count;
    while (name && path->items[name - 1] != '/') name--;
    uint64_t folder = name;
    while (folder > 1 && path->items[folder - 1] == '/') folder--;
    call->out[0].u =
        folder ? new_text(call->host, path->items, folder) : new_utf8(call->host, ".", 1);
    call->out[1].u = new_text(call->host, path->items + name, path->count - name);
}

static void run_script(crsn_call *call) {
    const char *path = call->host->program_path(call->host);
    if (!path) return REFUSE(call, "the program did not come from a file");
    char *real = realpath(path, NULL);
    call->out[0].u = new_utf8(call->host, real ?: path, strlen(real ?: path));
    free(real);
}

#define STATUS "Wr.int'kind Wr.int'size Wr.int'time Text'path"

const crsn_instruction file_instructions[] = {
    {"os-list", "Wr.new:buffer Text'folder", run_on_path, 0,
     "A new list of new buffers: the names in a folder, sorted.", NULL, ACTION(list_folder)},
    {"os-stat", STATUS, run_on_path, 0,
     "A file's OS_ kind, its size in bytes, and when it was last changed, in microseconds since "
     "1970.",
     NULL, ACTION(look_at)},
    {"os-lstat", STATUS, run_on_path, 0, "The same, without following a link.", NULL,
     ACTION(look_at_link)},
    {"os-rename", "Text'path Text'to", run_on_path, 0,
     "Rename or move within a file system, replacing any file of that name.", NULL, ACTION(move)},
    {"os-remove", "Text'path", run_on_path, 0, "Remove a file, or an empty folder.", NULL,
     ACTION(remove_one)},
    {"os-mkdir", "Text'path", run_on_path, 0,
     "Make a folder, and those above it, unless it is there.", NULL, ACTION(make_folders)},
    {"os-save", "Text'path Text", run_on_path, 0,
     "Make a text the contents of a file. If that fails, the old file is still whole.", NULL,
     ACTION(save)},
    {"os-cd", "Text'folder", run_on_path, 0, "Change the current folder.", NULL,
     ACTION(change_folder)},
    {"os-resolve", "Wr.new:buffer Text'path", run_on_path, 0,
     "A new buffer with the absolute path, free of links.", NULL, ACTION(resolve)},
    GIVES_TEXT("os-path", "Text'folder Text'name", run_path, 0,
               "The path of a name within a folder."),
    {"os-split", "Wr.new:buffer'folder Wr.new:buffer'name Text'path", run_split, 0,
     "Split a path into its folder and its last name, as two new buffers."},
    {"os-script", "Wr.new:buffer", run_script, 0,
     "A new buffer with the program's own path, as os-resolve gives it."},
    {0},
};
