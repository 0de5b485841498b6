// Runs the assembler on a program, with the editor's texts in place of the files.
#include <sys/stat.h>

#include "server.h"

typedef struct Job {
    const Server *server;
    Analysis analysis;
} Job;

// A pipe or a device might never end.
static const char *supply_text(void *job, const char *name, size_t *size) {
    char *path = real_path(name);
    const Document *document = document_at(((Job *)job)->server, path);
    free(path);
    struct stat status;
    bool is_special =
        stat(name, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
    *size = document ? strlen(document->text) : 0;
    return document ? document->text : is_special ? "" : NULL;
}

const char *analysis_path(const Analysis *analysis, const char *name) {
    for (size_t i = analysis->files.count; i-- > 0;)
        if (analysis->files.at[i].name == name) return analysis->files.at[i].path;
    return NULL;
}

const char *analysis_name(const Analysis *analysis, const char *path) {
    EACH (file, analysis->files)
        if (strcmp(file->path, path) == 0) return file->name;
    return NULL;
}

bool analysis_has(const Analysis *analysis, const char *path) {
    return analysis_name(analysis, path);
}

static uint64_t stamp_of(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0) return 0;
    return ((uint64_t)status.st_ctim.tv_sec * 1000000000 + (uint64_t)status.st_ctim.tv_nsec) ^
           (uint64_t)status.st_size << 40 ^ status.st_ino << 20;
}

bool analysis_is_outdated(const Analysis *analysis) {
    EACH (file, analysis->files)
        if (file->stamp != stamp_of(file->path)) return true;
    return false;
}

static void note_file(Analysis *analysis, const char *name) {
    if (name && !analysis_path(analysis, name))
        APPEND(analysis->files, (File){name, real_path(name), stamp_of(name)});
}

static void note_mention(void *job, const crsn_mention *mention) {
    Analysis *analysis = &((Job *)job)->analysis;
    note_file(analysis, mention->at.file);
    note_file(analysis, mention->definition.file);
    APPEND(analysis->mentions, *mention);
}

static int by_spot(const void *x, const void *y) {
    const crsn_spot *a = &((const crsn_mention *)x)->at, *b = &((const crsn_mention *)y)->at;
    return strcmp(a->file, b->file) ?: (a->line > b->line) - (a->line < b->line)
                                    ?: (a->offset > b->offset) - (a->offset < b->offset);
}

static void order_mentions(Analysis *analysis) {
    crsn_mention *all = analysis->mentions.at;
    size_t kept = 0;
    if (!all) return;
    qsort(all, analysis->mentions.count, sizeof *all, by_spot);
    for (size_t i = 0; i < analysis->mentions.count; i++)
        if (!kept || !is_same_spot(all[kept - 1].at, all[i].at)) all[kept++] = all[i];
    analysis->mentions.count = kept;
}

// Each problem has a crsn_diagnostic's parts, and its file's real path or else the program's.
static void keep_problems(Analysis *analysis, const char *path) {
    const crsn_diagnostic *d;
    for (size_t i = 0; (d = crsn_diagnostic_at(analysis->vm, i)); i++) {
        note_file(analysis, d->place.file);
        char *message = formatted_text("%s%s%s", d->message, *d->hint ? "; " : "", d->hint);
        json_object_array_add(
            analysis->problems,
            OBJECT("path", json_object_new_string(analysis_path(analysis, d->place.file) ?: path),
                   "line", new_number(d->place.line), "column", new_number(d->place.column),
                   "length", new_number(d->length), "is_warning",
                   new_number(d->severity == CRSN_WARNING), "message", new_text(message)));
        free(message);
    }
}

Analysis analyse_file(Server *s, const char *path) {
    Job job = {.server = s, .analysis = {.vm = needed(crsn_new()), .problems = new_array()}};
    Analysis *analysis = &job.analysis;
    crsn_editor editor = {.size = sizeof editor,
                          .user = &job,
                          .text_of = supply_text,
                          .mention = note_mention,
                          .is_wary = true};
    s->set_up(analysis->vm, s->user);
    crsn_set_editor(analysis->vm, &editor);
    analysis->is_good = crsn_load_file(analysis->vm, path) == CRSN_OK;
    keep_problems(analysis, path);
    if (analysis->is_good) {
        crsn_check(analysis->vm);
        keep_problems(analysis, path);
    }
    crsn_set_editor(analysis->vm, &(crsn_editor){.size = sizeof editor, .is_wary = true});
    order_mentions(analysis);
    return job.analysis;
}

void analysis_free(Analysis *analysis) {
    crsn_free(analysis->vm);
    for (size_t i = 0; i < analysis->files.count; i++) free(analysis->files.at[i].path);
    free(analysis->files.at);
    free(analysis->mentions.at);
    json_object_put(analysis->problems);
    *analysis = (Analysis){0};
}
