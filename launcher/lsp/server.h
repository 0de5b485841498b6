// --lsp: a language server on standard input and output.
#pragma once

#include <json.h>

#include "launcher/memory.h"
#include "launcher/setup.h"

// Returns the status to exit with.
int serve_language(SetUp *set_up, void *user);

// ---- Shared by the files of this folder ----

// What columns count.
typedef enum Units { UTF16_UNITS, UTF8_UNITS, CHARACTERS } Units;

// A source, by its name in spots and by its real path, which tells files apart.
typedef struct File {
    const char *name;
    char *path;
    uint64_t stamp; // changes when the file on the disk does
} File;

// What the assembler has found in one program.
typedef struct Analysis {
    crsn_vm *vm;  // NULL if there is no analysis; it owns the mentions' strings
    bool is_good; // the program has loaded
    LARGE_VECTOR(File) files;
    LARGE_VECTOR(crsn_mention) mentions; // in order, each once
    json_object *problems;               // the diagnostics, each with the real path of its file
} Analysis;

typedef struct Document {
    char *uri, *path;
    char *text;    // with LF line ends, as the assembler has it
    bool has_mark; // the editor's text has a byte-order mark before that
    Analysis analysis;
    Analysis earlier; // the latest that parsed, while this text does not
    bool is_stale;
} Document;

typedef struct Server {
    SetUp *set_up;
    void *user;
    int input;
    FILE *output;
    Units units;
    LARGE_VECTOR(char *) roots; // the workspace's folders
    LARGE_VECTOR(Document) documents;
    bool may_watch; // the client can tell of changes to files
    bool is_initialised, is_shut_down;
    const char *refusal; // why the present request cannot be granted, or NULL
} Server;

// A byte of an open document, or its end.
typedef struct Cursor {
    Document *document;
    const char *text; // from the start of the line on
    uint32_t line, offset;
} Cursor;

// messages.c
// Returns false at the end of input. The message is NULL if it is not JSON.
bool message_read(Server *s, json_object **message);
bool message_is_waiting(const Server *s);
void message_send(Server *s, json_object *message);
// These pass NULL through. `path` is of names, separated by dots.
json_object *json_member(json_object *object, const char *path);
const char *json_string_member(json_object *object, const char *path);
// Names and their values, which it takes over, in turn.
#define OBJECT(...) object_from((void *[]){__VA_ARGS__, NULL})
json_object *object_from(void *const *members);
// Bytes that are not UTF-8 become U+FFFD.
json_object *text_of_length(const char *text, size_t length);
static inline json_object *new_text(const char *chars) {
    return text_of_length(chars, strlen(chars));
}
static inline json_object *new_number(int64_t value) {
    return needed(json_object_new_int64(value));
}
static inline json_object *new_array(void) { return needed(json_object_new_array()); }
json_object *values_of(json_object *object); // as an array; it takes the object over

// places.c. Paths are to be freed.
char *real_path(const char *path);
char *path_of_uri(const char *uri);
json_object *uri_of_path(const Server *s, const char *path);
const char *line_of(const char *source, int64_t line); // from 1; past the last, the end
size_t offset_of_column(const char *line, int64_t column, Units units);
// `document` is the spot's, if that is open.
json_object *position_at(const Server *s, const Document *document, crsn_spot spot);
json_object *range_at(const Server *s, const Document *document, crsn_spot spot, size_t length);
// False if the request's document is not open.
bool cursor_of(const Server *s, json_object *request, Cursor *cursor);

// analysis.c
Analysis analyse_file(Server *s, const char *path);
void analysis_free(Analysis *analysis);
const char *analysis_path(const Analysis *analysis, const char *name);
const char *analysis_name(const Analysis *analysis, const char *path); // the reverse
bool analysis_is_outdated(const Analysis *analysis);                   // by a change on the disk
bool analysis_has(const Analysis *analysis, const char *path);
static inline bool is_in_file(const Analysis *analysis, crsn_spot spot, const char *path) {
    return strcmp(analysis_path(analysis, spot.file), path) == 0;
}
static inline bool is_same_spot(crsn_spot a, crsn_spot b) {
    return a.text == b.text && a.offset == b.offset;
}
static inline bool is_definition(const crsn_mention *m) {
    return is_same_spot(m->at, m->definition);
}

// documents.c
Document *document_at(const Server *s, const char *path);
Document *document_of(const Server *s, json_object *request);
void document_set(Server *s, json_object *notification, json_object *contents);
void document_close(Server *s, Document *document);
void document_free(Document *document);
void documents_make_stale(Server *s);
// Analyses what has changed, and publishes the diagnostics.
void documents_refresh(Server *s);
// That of an open program which includes the document, as it may make sense only there; or its own.
const Analysis *analysis_for(const Server *s, const Document *document);

// The same; but while the text does not parse, the latest that did.
static inline const Analysis *latest_whole_analysis(const Server *s, const Document *document) {
    return document->earlier.vm ? &document->earlier : analysis_for(s, document);
}

// The other files: each of these answers one request. It may set the server's `refusal` instead.
typedef json_object *Handler(Server *s, const Cursor *cursor, json_object *request);
Handler find_definition, list_symbols, find_references, explain, list_choices, format_document,
    show_signature, prepare_rename, rename_symbol;
// The definition of the (proc) that holds the spot, or NULL.
const crsn_mention *proc_round(const Analysis *analysis, const crsn_spot *spot);
// Calls `visit` for each mention of the name, in this program and in the others that may have it.
// Several programs may share one mention.
typedef void Visitor(void *user, const Analysis *analysis, const crsn_mention *mention);
void visit_references(Server *s, const Cursor *cursor, const crsn_mention *wanted, Visitor *visit,
                      void *user);
const crsn_mention *mention_at(const Analysis *analysis, const Cursor *cursor);
json_object *location_of(const Server *s, const Analysis *analysis, crsn_spot spot, size_t length);
