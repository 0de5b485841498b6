#include "api/libraries.h"

#include <string.h>

#include "loader/search.h"
#include "support/paths.h"

// Joins the comment lines that start at `*at`, and moves past them.
static char *take_comment(Pool *pool, const char **at) {
    const char *end = *at;
    while (*end == ';' && strchr(end, '\n') && end[1] != '\n') end = strchr(end, '\n') + 1;
    char *comment = pool_allocate(pool, (size_t)(end - *at) + 1), *out = comment;
    for (; *at < end; *at = strchr(*at, '\n') + 1) {
        const char *words = *at + strspn(*at, "; ");
        if (out > comment) *out++ = ' ';
        out = mempcpy(out, words, strcspn(words, "\n"));
    }
    return comment;
}

static void visit_source(Pool *pool, const char *library, const char *at,
                         void (*visit)(void *, const LibraryEntry *), void *context) {
    LibraryEntry entry = {library, take_comment(pool, &at)};
    while ((at = strstr(at, "\n; (call "))) {
        at++;
        char *comment = take_comment(pool, &at), *close = strstr(comment, "): ");
        if (!close) continue;
        const char *name = comment + strlen("(call ");
        close[1] = 0;
        entry.routine = pool_string(pool, name, strcspn(name, " )"));
        entry.usage = comment;
        entry.doc = close + strlen("): ");
        visit(context, &entry);
    }
}

typedef struct Visit {
    crsn_vm *vm;
    Sources sources;
    void (*visit)(void *context, const LibraryEntry *entry);
    void *context;
} Visit;

static void visit_all(void *context) {
    Visit *v = context;
    crsn_vm *vm = v->vm;
    Names names = search_installed_libraries(&vm->loader);
    EACH (name, names) {
        const char *path = path_from(&vm->scratch, vm->loader.library_folder,
                                     path_join(&vm->scratch, *name, ".csn", ""));
        const Source *source =
            sources_add(&v->sources, (Origin){path}, crsn_host_of(vm), &vm->loader.problem);
        if (!source) return vm_error(vm, "%s", text_string(&vm->loader.problem));
        visit_source(&vm->scratch, *name, source->text, v->visit, v->context);
    }
}

void visit_libraries(crsn_vm *vm, void (*visit)(void *context, const LibraryEntry *entry),
                     void *context) {
    Visit v = {vm, {&vm->scratch}, visit, context};
    bool has_finished = attempt(&vm->escape, visit_all, &v);
    sources_free(&v.sources);
    if (!has_finished) escape_now(&vm->escape);
}
