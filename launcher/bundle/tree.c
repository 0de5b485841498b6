// The files that go into a bundle. The program's own files keep their places relative to one
// another, links included, so that each path in the source leads to the same file as before. Where
// they lie as a whole leaves no trace.
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "packing.h"

Item *tree_find(const Packing *p, const char *path) {
    EACH (item, p->items)
        if (strcmp(item->path, path) == 0) return item;
    return NULL;
}

void tree_add_bytes(Packing *p, const char *path, void *bytes, size_t size) {
    APPEND(p->items, (Item){ENTRY_FILE, formatted_text("%s", path), NULL, bytes, size});
}

void tree_add_link(Packing *p, const char *path, const char *target) {
    if (!tree_find(p, path))
        APPEND(p->items,
               (Item){ENTRY_LINK, formatted_text("%s", path), formatted_text("%s", target)});
}

static bool is_output(const Packing *p, const struct stat *status) {
    return status->st_ino == p->output_status.st_ino && status->st_dev == p->output_status.st_dev;
}

static bool cannot_pack(const char *path, const char *why) {
    return complain("cannot pack '%s': %s", path, why);
}

bool tree_add_file(Packing *p, const char *file, const char *path) {
    struct stat status;
    if (tree_find(p, path)) return true;
    if (stat(file, &status) != 0) return cannot_pack(file, strerror(errno));
    if (!S_ISREG(status.st_mode)) return cannot_pack(file, "it is neither a file nor a folder");
    if (is_output(p, &status))
        return complain("the bundle cannot replace '%s', as that is one of its inputs", p->output);
    FILE *stream = fopen(file, "rbe");
    if (!stream) return cannot_pack(file, strerror(errno));
    uint8_t *bytes = needed(malloc((size_t)status.st_size + 1));
    size_t size = fread(bytes, 1, (size_t)status.st_size + 1, stream);
    const char *problem = ferror(stream)                   ? strerror(errno)
                          : size != (size_t)status.st_size ? "its size has changed meanwhile"
                                                           : NULL;
    fclose(stream);
    tree_add_bytes(p, path, bytes, size);
    return !problem || cannot_pack(file, problem);
}

static bool add_real(Packing *p, const char *real, bool with_contents);

// An earlier bundle at the output's place is left out, so that packing a folder can be repeated.
static bool add_member(Packing *p, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0) return cannot_pack(path, strerror(errno));
    return (is_output(p, &status) && is_bundle(path)) || tree_add_own(p, path, true);
}

static bool add_contents(Packing *p, const char *folder) {
    DIR *listing = opendir(folder);
    if (!listing) return cannot_pack(folder, strerror(errno));
    bool is_whole = true;
    for (const struct dirent *entry; is_whole && (entry = readdir(listing));) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        char *path = formatted_text("%s/%s", folder, entry->d_name);
        is_whole = add_member(p, path);
        free(path);
    }
    closedir(listing);
    return is_whole;
}

// A folder's `size` marks meanwhile that it has been gone through, as links may form a cycle.
static bool add_real(Packing *p, const char *real, bool with_contents) {
    struct stat status;
    if (stat(real, &status) != 0 || !S_ISDIR(status.st_mode)) return tree_add_file(p, real, real);
    if (!tree_find(p, real)) APPEND(p->items, (Item){ENTRY_FOLDER, formatted_text("%s", real)});
    Item *folder = tree_find(p, real);
    if (!with_contents || folder->size) return true;
    folder->size = 1;
    return add_contents(p, real);
}

// Notes the links that the path goes through, and each folder that it leaves again by "..".
static bool add_way(Packing *p, const char *path) {
    char real[PATH_MAX], next[PATH_MAX];
    if (!realpath(*path == '/' ? "/" : ".", real)) return cannot_pack(path, strerror(errno));
    bool has_descended = false;
    for (const char *at = path; *(at += strspn(at, "/")); at += strcspn(at, "/")) {
        int length = (int)strcspn(at, "/");
        char *step = formatted_text("%s/%.*s", real[1] ? real : "", length, at);
        struct stat status;
        bool exists = realpath(step, next) && lstat(step, &status) == 0;
        bool goes_up = strcmp(last_name(step), "..") == 0;
        if (exists && S_ISLNK(status.st_mode)) tree_add_link(p, step, next);
        if (exists && goes_up && has_descended) add_real(p, real, false);
        has_descended |= !goes_up && strcmp(last_name(step), ".") != 0;
        int error = errno;
        free(step);
        if (!exists) return cannot_pack(path, strerror(error));
        memcpy(real, next, sizeof real);
    }
    return true;
}

bool tree_add_own(Packing *p, const char *path, bool with_contents) {
    char real[PATH_MAX];
    if (!realpath(path, real)) return cannot_pack(path, strerror(errno));
    return add_way(p, path) && add_real(p, real, with_contents);
}

static bool lies_in(const char *path, const char *folder) {
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (!path[length] || path[length] == '/');
}

char *tree_inner_path(const Packing *p, const char *real) {
    if (lies_in(real, BUNDLE_HOME)) return formatted_text("%s", real);
    return formatted_text(BUNDLE_ROOT "%s", strcmp(real, "/") == 0 ? "" : real + strlen(p->top));
}

// The innermost folder that holds all the program's own items; "" for the system's root.
static void find_top(Packing *p) {
    EACH (item, p->items) {
        if (lies_in(item->path, BUNDLE_HOME)) continue;
        char *folder = formatted_text("%s", item->path);
        if (item->kind != ENTRY_FOLDER || !folder[1]) *strrchr(folder, '/') = 0;
        if (!p->top) p->top = formatted_text("%s", folder);
        while (!lies_in(folder, p->top)) *strrchr(p->top, '/') = 0;
        free(folder);
    }
}

static void move_inside(const Packing *p, char **path) {
    char *inner = tree_inner_path(p, *path);
    free(*path);
    *path = inner;
}

static int by_path(const void *a, const void *b) {
    const Item *first = a, *second = b;
    return strcmp(first->path, second->path) ?: (int)first->kind - (int)second->kind;
}

static void add_parents(Packing *p, const char *path) {
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));)
        APPEND(p->items, (Item){ENTRY_FOLDER, formatted_text("%.*s", (int)(slash - path), path)});
}

void tree_settle(Packing *p) {
    find_top(p);
    for (size_t i = 0, count = p->items.count; i < count; i++) {
        Item *item = &p->items.at[i];
        move_inside(p, &item->path);
        if (item->kind == ENTRY_LINK) move_inside(p, &item->detail);
        if (item->kind == ENTRY_FOLDER) item->size = 0;
        add_parents(p, item->path);
    }
    qsort(p->items.at, p->items.count, sizeof *p->items.at, by_path);
    size_t kept = 0;
    EACH (item, p->items) {
        if (!kept || strcmp(p->items.at[kept - 1].path, item->path) != 0) {
            p->items.at[kept++] = *item;
        } else {
            free(item->path);
            free(item->detail);
        }
    }
    p->items.count = kept;
}
