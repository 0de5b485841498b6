// The texts that the editor has open, and their diagnostics.
#include "common/unicode.h"
#include "server.h"

enum { SEVERITY_ERROR = 1, SEVERITY_WARNING };

Document *document_at(const Server *s, const char *path) {
    for (size_t i = 0; i < s->documents.count; i++)
        if (strcmp(s->documents.at[i].path, path) == 0) return &s->documents.at[i];
    return NULL;
}

Document *document_of(const Server *s, json_object *request) {
    const char *uri = json_string_member(request, "textDocument.uri") ?: "";
    for (size_t i = 0; i < s->documents.count; i++)
        if (strcmp(s->documents.at[i].uri, uri) == 0) return &s->documents.at[i];
    return NULL;
}

static void make_stale(Server *s, const Document *changed) {
    EACH (d, s->documents)
        d->is_stale |=
            d == changed || !d->analysis.is_good || analysis_has(&d->analysis, changed->path);
}

void documents_make_stale(Server *s) {
    EACH (d, s->documents) d->is_stale = true;
}

// A NUL would end the text early; it becomes another character that the assembler objects to.
static char *unify(const char *from, const char *end) {
    char *unified = needed(malloc((size_t)(end - from) + 1));
    for (size_t at = unify_line_ends(from, (size_t)(end - from), unified); at-- > 0;)
        unified[at] = (char)(unified[at] ?: '\1');
    return unified;
}

void document_set(Server *s, json_object *notification, json_object *contents) {
    const char *uri = json_string_member(notification, "textDocument.uri");
    if (!uri || !json_object_is_type(contents, json_type_string)) return;
    Document *document = document_of(s, notification);
    if (!document) {
        APPEND(s->documents, (Document){.uri = needed(strdup(uri)), .path = path_of_uri(uri)});
        document = &s->documents.at[s->documents.count - 1];
    }
    const char *given = json_object_get_string(contents);
    document->has_mark = strncmp(given, "\xef\xbb\xbf", 3) == 0;
    free(document->text);
    document->text =
        unify(given + (document->has_mark ? 3 : 0), given + json_object_get_string_len(contents));
    make_stale(s, document);
}

static void publish(Server *s, const Document *document, json_object *diagnostics) {
    message_send(s, OBJECT("method", new_text("textDocument/publishDiagnostics"), "params",
                           OBJECT("uri", new_text(document->uri), "diagnostics", diagnostics)));
}

void document_free(Document *document) {
    analysis_free(&document->analysis);
    analysis_free(&document->earlier);
    free(document->uri);
    free(document->path);
    free(document->text);
}

void document_close(Server *s, Document *document) {
    publish(s, document, new_array());
    for (size_t i = 0; i < s->documents.count; i++)
        s->documents.at[i].is_stale |= analysis_has(&document->analysis, s->documents.at[i].path);
    make_stale(s, document);
    document_free(document);
    *document = POP(s->documents);
}

const Analysis *analysis_for(const Server *s, const Document *document) {
    const Analysis *widest = &document->analysis;
    EACH (d, s->documents)
        if (analysis_has(&d->analysis, document->path) &&
            !analysis_has(&document->analysis, d->path) && d != document &&
            (widest == &document->analysis || d->analysis.files.count > widest->files.count))
            widest = &d->analysis;
    return widest;
}

// The (include) in the document that leads to that file, perhaps through others; or NULL.
static const crsn_mention *way_to(const Analysis *a, const Document *document, const char *path) {
    for (size_t i = 0; i < a->mentions.count; i++) {
        const crsn_mention *m = &a->mentions.at[i];
        if (m->kind != CRSN_NAME_FILE || !is_in_file(a, m->definition, path)) continue;
        const char *includer = analysis_path(a, m->at.file);
        return strcmp(includer, document->path) == 0 ? m : way_to(a, document, includer);
    }
    return NULL;
}

// An error in an included file is shown at the (include). NULL if it is not this document's
// concern.
static json_object *diagnostic_for(const Server *s, const Analysis *a, const Document *document,
                                   json_object *problem) {
    const char *path = json_string_member(problem, "path");
    bool is_warning = json_object_get_int(json_member(problem, "is_warning"));
    uint32_t line = (uint32_t)json_object_get_int(json_member(problem, "line"));
    const crsn_mention *include;
    json_object *range, *message;
    if (strcmp(path, document->path) == 0) {
        crsn_spot spot = {.text = line_of(document->text, line), .line = line ?: 1};
        spot.offset = (uint32_t)offset_of_column(
            spot.text, json_object_get_int(json_member(problem, "column")) - 1, CHARACTERS);
        range = range_at(s, document, spot,
                         (size_t)json_object_get_int(json_member(problem, "length")));
        message = json_object_get(json_member(problem, "message"));
    } else if (!is_warning && (include = way_to(a, document, path))) {
        char *said =
            formatted_text("%s:%u: %s", path, line, json_string_member(problem, "message"));
        range = range_at(s, document, include->at, include->length);
        message = new_text(said);
        free(said);
    } else {
        return NULL;
    }
    return OBJECT("range", range, "message", message, "source", new_text("crsn"), "severity",
                  new_number(is_warning ? SEVERITY_WARNING : SEVERITY_ERROR));
}

static void analyse_again(Server *s, Document *document) {
    Analysis old = document->analysis;
    document->analysis = analyse_file(s, document->path);
    if (old.mentions.count) {
        analysis_free(&document->earlier);
        document->earlier = old;
    }
    if (!old.mentions.count) analysis_free(&old);
    if (document->analysis.is_good || document->analysis.mentions.count)
        analysis_free(&document->earlier);
    document->is_stale = false;
}

void documents_refresh(Server *s) {
    bool has_changed = false;
    for (size_t i = 0; i < s->documents.count; i++)
        if (s->documents.at[i].is_stale || analysis_is_outdated(&s->documents.at[i].analysis)) {
            analyse_again(s, &s->documents.at[i]);
            has_changed = true;
        }
    for (size_t i = 0; has_changed && i < s->documents.count; i++) {
        const Document *document = &s->documents.at[i];
        const Analysis *analysis = analysis_for(s, document);
        json_object *diagnostics = new_array(), *each;
        for (size_t n = 0; n < json_object_array_length(analysis->problems); n++)
            if ((each = diagnostic_for(s, analysis, document,
                                       json_object_array_get_idx(analysis->problems, n))))
                json_object_array_add(diagnostics, each);
        publish(s, document, diagnostics);
    }
}
