// The uses of a name, in the open programs and in those of the workspace that may include its file.
#include <dirent.h>
#include <sys/stat.h>

#include "server.h"

// So that a workspace which is a whole disk still gets an answer.
enum { MOST_ENTRIES = 20000, DEEPEST = 8, LARGEST_FILE = 4 << 20 };

typedef struct Search {
    Server *server;
    const crsn_mention *wanted;
    const char *path; // of its definition
    Visitor *visit;
    void *user;
    int entries_left;
} Search;

static void search_analysis(Search *search, const Analysis *a) {
    crsn_spot wanted = search->wanted->definition;
    EACH (m, a->mentions) {
        if (m->definition.line != wanted.line || m->definition.offset != wanted.offset ||
            m->kind != search->wanted->kind || !is_in_file(a, m->definition, search->path))
            continue;
        search->visit(search->user, a, m);
    }
}

// A file that has no (include) cannot reach the definition, but may be included where it is used.
static bool may_include(const char *path, size_t size) {
    FILE *file = fopen(path, "re");
    if (!file) return false;
    char *bytes = needed(malloc(size + 1));
    size = fread(bytes, 1, size, file);
    bool is_wide = memchr(bytes, 0, size),
         has_word = memmem(bytes, size, "include", strlen("include"));
    free(bytes);
    fclose(file);
    return is_wide || has_word;
}

static void search_file(Search *search, const char *path, size_t size) {
    const char *suffix = strrchr(path, '.');
    if (!suffix || strcmp(suffix, ".csn") != 0 || size > LARGEST_FILE ||
        document_at(search->server, path) || !may_include(path, size))
        return;
    Analysis analysis = analyse_file(search->server, path);
    search_analysis(search, &analysis);
    analysis_free(&analysis);
}

static void search_folder(Search *search, const char *folder, int depth) {
    DIR *listing = opendir(folder);
    if (!listing) return;
    for (const struct dirent *entry; search->entries_left-- > 0 && (entry = readdir(listing));) {
        char *path;
        struct stat status;
        path = formatted_text("%s/%s", folder, entry->d_name);
        if (*entry->d_name != '.' && lstat(path, &status) == 0) {
            if (S_ISDIR(status.st_mode) && depth < DEEPEST) search_folder(search, path, depth + 1);
            if (S_ISREG(status.st_mode)) search_file(search, path, (size_t)status.st_size);
        }
        free(path);
    }
    closedir(listing);
}

static bool lies_in(const char *path, const char *folder) {
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || length == 1);
}

void visit_references(Server *s, const Cursor *cursor, const crsn_mention *m, Visitor *visit,
                      void *user) {
    const Analysis *a = analysis_for(s, cursor->document);
    Search search = {.server = s,
                     .wanted = m,
                     .path = analysis_path(a, m->definition.file),
                     .visit = visit,
                     .user = user,
                     .entries_left = MOST_ENTRIES};
    search_analysis(&search, a);
    for (size_t i = 0; i < s->documents.count; i++)
        search_analysis(&search, &s->documents.at[i].analysis);
    const char *path = cursor->document->path, *slash = strrchr(path, '/');
    if (m->kind != CRSN_NAME_LOCAL && *path == '/') {
        char *folder = needed(strndup(path, (size_t)(slash - path)));
        bool is_within = false;
        EACH (root, s->roots) is_within |= lies_in(path, *root);
        if (!is_within) search_folder(&search, folder, DEEPEST);
        EACH (root, s->roots) {
            search.entries_left = MOST_ENTRIES;
            search_folder(&search, *root, 0);
        }
        free(folder);
    }
}

typedef struct Locations {
    const Server *server;
    bool wants_definition;
    json_object *all; // by their own JSON
} Locations;

static void add_location(void *locations, const Analysis *a, const crsn_mention *m) {
    const Locations *found = locations;
    if (is_definition(m) && !found->wants_definition) return;
    json_object *location = location_of(found->server, a, m->at, m->length);
    json_object_object_add(found->all, json_object_to_json_string(location), location);
}

json_object *find_references(Server *s, const Cursor *cursor, json_object *request) {
    const crsn_mention *m = mention_at(analysis_for(s, cursor->document), cursor);
    if (!m) return NULL;
    Locations found = {.server = s,
                       .wants_definition = json_object_get_boolean(
                           json_member(request, "context.includeDeclaration")),
                       .all = OBJECT(NULL)};
    visit_references(s, cursor, m, add_location, &found);
    return values_of(found.all);
}
