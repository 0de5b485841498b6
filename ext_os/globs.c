// The paths that match a pattern.
#include <glob.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "os.h"

// musl has no braces.
#ifndef GLOB_BRACE
#define GLOB_BRACE 0
#endif

typedef struct Search {
    crsn_host *host;
    glob_t found;
    int append; // GLOB_APPEND, once `found` has been used
    int error;  // the errno that has ended it, or 0
} Search;

// A folder that is missing just has no matches. One that cannot be read may hide some.
static int is_fatal(const char *, int error) {
    errno = error;
    return error != ENOENT && error != ENOTDIR && error != ELOOP;
}

static void match(Search *search, const char *pattern, int flags, glob_t *found) {
    int status = glob(pattern, flags | GLOB_BRACE | GLOB_NOSORT, is_fatal, found);
    if (status && status != GLOB_NOMATCH)
        search->error = status == GLOB_NOSPACE ? ENOMEM : errno ?: EIO;
}

// A pattern that starts with exactly that path; NULL if memory ran out.
static char *pattern_in(Search *search, const char *folder, const char *rest) {
    char *pattern = malloc(2 * strlen(folder) + strlen(rest) + 1), *end = pattern;
    if (!pattern) search->error = ENOMEM;
    for (; pattern && *folder; *end++ = *folder++)
        if (strchr("*?[]{}\\", *folder)) *end++ = '\\';
    if (pattern) stpcpy(end, rest);
    return pattern;
}

// The first part of the pattern that is just "**", or NULL.
static const char *find_any_depth(const char *pattern) {
    for (const char *at = pattern; (at = strstr(at, "**")); at++)
        if ((at == pattern || at[-1] == '/') && (!at[2] || at[2] == '/')) return at;
    return NULL;
}

static void search_for(Search *search, const char *pattern);

// `folder` is empty, or ends in a slash. Links are not followed downward, as they may form a cycle.
static void search_below(Search *search, const char *folder, const char *rest) {
    char *here = pattern_in(search, folder, rest), *all = pattern_in(search, folder, "*/");
    glob_t inner = {0};
    if (here && all && *here) search_for(search, here);
    if (!search->error) match(search, all, 0, &inner);
    for (size_t i = 0;
         i < inner.gl_pathc && !search->error && !search->host->stopping(search->host); i++) {
        char *path = inner.gl_pathv[i], *slash = strchr(path, 0) - 1;
        struct stat status;
        if (*slash != '/') continue;
        *slash = 0;
        bool is_folder = lstat(path, &status) == 0 && S_ISDIR(status.st_mode);
        *slash = '/';
        if (is_folder) search_below(search, path, rest);
    }
    globfree(&inner);
    free(here);
    free(all);
}

static void search_for(Search *search, const char *pattern) {
    const char *stars = find_any_depth(pattern);
    if (!stars) {
        match(search, pattern, search->append, &search->found);
        if (search->found.gl_pathc) search->append = GLOB_APPEND;
        return;
    }
    const char *rest = stars[2] ? stars + strlen("**/") : "*";
    if (stars == pattern) return search_below(search, "", rest);
    char *start = strndup(pattern, (size_t)(stars - pattern));
    glob_t folders = {0};
    if (start) match(search, start, 0, &folders);
    if (!start) search->error = ENOMEM;
    for (size_t i = 0; i < folders.gl_pathc && !search->error; i++)
        search_below(search, folders.gl_pathv[i], rest);
    globfree(&folders);
    free(start);
}

// So that a ? stands for a character, rather than for a byte.
static void search_in_utf8(Search *search, const char *pattern) {
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0), earlier = uselocale(utf8);
    search_for(search, pattern);
    uselocale(earlier);
    if (utf8) freelocale(utf8);
}

static int by_name(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static void give_paths(crsn_call *call, char **paths, size_t count) {
    crsn_object *list = give_list(call);
    if (count) qsort((void *)paths, count, sizeof *paths, by_name);
    for (size_t i = 0; list && i < count; i++)
        if ((!i || strcmp(paths[i], paths[i - 1]) != 0) &&
            !list_add(call->host, list, new_utf8(call->host, paths[i], strlen(paths[i]))))
            return;
    call->flags = count ? 0 : CRSN_EMPTY;
}

static void run_glob(crsn_call *call) {
    char *pattern = string_of(call, call->in[0].list);
    for (bool goes_on = pattern; goes_on;) {
        Search search = {call->host};
        search_in_utf8(&search, pattern);
        errno = search.error;
        goes_on = search.error && has_freed_descriptors(call->host);
        if (search.error && !goes_on) refuse_for_errno(call);
        if (!search.error) give_paths(call, search.found.gl_pathv, search.found.gl_pathc);
        globfree(&search.found);
    }
    call->host->release(call->host, pattern);
}

const crsn_instruction glob_instructions[] = {
    {"os-glob", "Wr.new:buffer Text'pattern", run_glob, 0,
     "A new list of the paths that match, sorted. Sets empty if there are none. The pattern has *, "
     "?, [a-z] and {a,b} as in a shell, and ** for any number of folders."},
    {0},
};
