// The outside libraries that a bundle carries, and their licences. The texts come from the system's
// packages, where Debian and its relatives keep them, or else from /usr/share/licenses.
#include <glob.h>
#include <limits.h>

#include "packing.h"

#define COMMON_LICENCES "/usr/share/common-licenses/"

typedef struct Notices {
    FILE *text;
    LARGE_VECTOR(char *) licence_files; // each once
} Notices;

// NULL if it cannot be read.
static char *read_text(const char *path) {
    FILE *stream = fopen(path, "re");
    char *text = NULL;
    bool is_read = stream && getdelim(&text, &(size_t){0}, 0, stream) > 0;
    if (stream) fclose(stream);
    if (!is_read) free(text);
    return is_read ? text : NULL;
}

// A package's list may have a file under /lib that really lies under /usr/lib.
static bool lists_file(const char *list, const char *file) {
    char real[PATH_MAX];
    if (!realpath(file, real)) return false;
    char *line =
        formatted_text("%s\n", strncmp(real, "/usr/", 5) == 0 ? real + strlen("/usr") : real);
    bool is_listed = strstr(list, line);
    free(line);
    return is_listed;
}

// For each library, the file with its package's licence; or NULL.
static char **find_in_packages(const Packing *p) {
    char **files = needed(calloc(p->libraries.count + 1, sizeof *files));
    glob_t lists = {0};
    if (p->libraries.count) glob("/var/lib/dpkg/info/*:*.list", 0, NULL, &lists);
    for (size_t i = 0; i < lists.gl_pathc; i++) {
        const char *package = last_name(lists.gl_pathv[i]);
        char *list = read_text(lists.gl_pathv[i]);
        for (size_t n = 0; list && n < p->libraries.count; n++)
            if (!files[n] && strstr(list, p->libraries.at[n].name) &&
                lists_file(list, p->libraries.at[n].file))
                files[n] = formatted_text("/usr/share/doc/%.*s/copyright",
                                          (int)strcspn(package, ":"), package);
        free(list);
    }
    globfree(&lists);
    return files;
}

// Adds the files that match, and names them after the library. Returns whether there are any.
static bool add_licences(Notices *n, const char *pattern, bool names_them) {
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        bool is_known = false;
        EACH (file, n->licence_files) is_known |= strcmp(*file, found.gl_pathv[i]) == 0;
        if (!is_known) APPEND(n->licence_files, formatted_text("%s", found.gl_pathv[i]));
        if (names_them) fprintf(n->text, ", see %s", found.gl_pathv[i]);
    }
    bool has_any = found.gl_pathc;
    globfree(&found);
    return has_any;
}

static void list_library(Notices *n, const Library *library, const char *licence_file) {
    int stem = (int)strcspn(library->name, ".");
    char *by_name = formatted_text("/usr/share/licenses/%.*s/*", stem, library->name);
    fprintf(n->text, "  %s", library->name);
    bool has_licence =
        (licence_file && add_licences(n, licence_file, true)) || add_licences(n, by_name, true);
    if (!has_licence) {
        char *note = formatted_text(
            "no licence was found for %s; if it is not yours, pass one on with the bundle",
            library->name);
        put_error_line("crsn: ", note);
        free(note);
    }
    fputc('\n', n->text);
    free(by_name);
}

// Debian's notices only refer to the usual licences, so those are added too.
static void quote_licence(Notices *n, size_t index) {
    char *text = read_text(n->licence_files.at[index]);
    if (text) fprintf(n->text, "\n==== %s ====\n\n%s", n->licence_files.at[index], text);
    for (const char *at = text; at && (at = strstr(at, COMMON_LICENCES));) {
        at += strlen(COMMON_LICENCES);
        int length = (int)strcspn(at, " \n\t'\"`),;>*?[");
        char *file = formatted_text(COMMON_LICENCES "%.*s", length - (at[length - 1] == '.'), at);
        if (length) add_licences(n, file, false);
        free(file);
    }
    free(text);
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const Library *)a)->name, ((const Library *)b)->name);
}

void add_notices(Packing *p) {
    char *text;
    size_t size;
    Notices n = {needed(open_memstream(&text, &size))};
    if (p->libraries.count) qsort(p->libraries.at, p->libraries.count, sizeof(Library), by_name);
    char **licence_files = find_in_packages(p);
    fprintf(n.text, "This program runs on crsn %s. It carries %s\n\n", crsn_version(),
            p->libraries.count ? "these libraries, whose licences follow.\n"
                                 "To run it with another build of one, name that in $LD_PRELOAD."
                               : "no outside library.");
    for (size_t i = 0; i < p->libraries.count; i++) {
        list_library(&n, &p->libraries.at[i], licence_files[i]);
        free(licence_files[i]);
    }
    for (size_t i = 0; i < n.licence_files.count; i++) quote_licence(&n, i);
    needed(fclose(n.text) == 0 ? text : NULL);
    tree_add_bytes(p, BUNDLE_NOTICES, text, size);
    EACH (file, n.licence_files) free(*file);
    free(n.licence_files.at);
    free(licence_files);
}
