#include "server.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

enum {
    PARSE_ERROR = -32700,
    INVALID_REQUEST = -32600,
    UNKNOWN_METHOD = -32601,
    NOT_INITIALISED = -32002,
    REQUEST_FAILED = -32803,
};

static const struct {
    const char *method;
    Handler *answer;
} requests[] = {
    {"textDocument/completion", list_choices},
    {"textDocument/definition", find_definition},
    {"textDocument/documentSymbol", list_symbols},
    {"textDocument/formatting", format_document},
    {"textDocument/hover", explain},
    {"textDocument/prepareRename", prepare_rename},
    {"textDocument/references", find_references},
    {"textDocument/rename", rename_symbol},
    {"textDocument/signatureHelp", show_signature},
};

// The client lists them in its order of preference.
static const char *agree_on_units(Server *s, json_object *offers) {
    static const char names[][8] = {
        [UTF16_UNITS] = "utf-16", [UTF8_UNITS] = "utf-8", [CHARACTERS] = "utf-32"};
    size_t count =
        json_object_is_type(offers, json_type_array) ? json_object_array_length(offers) : 0;
    for (size_t i = 0; i < count; i++)
        for (Units units = UTF16_UNITS; units <= CHARACTERS; units++)
            if (strcmp(names[units],
                       json_string_member(json_object_array_get_idx(offers, i), "") ?: "") == 0)
                return names[s->units = units];
    return names[UTF16_UNITS];
}

static void change_roots(Server *s, json_object *folders, bool adds) {
    size_t count =
        json_object_is_type(folders, json_type_array) ? json_object_array_length(folders) : 0;
    for (size_t i = 0; i < count; i++) {
        const char *uri = json_string_member(json_object_array_get_idx(folders, i), "uri");
        if (!uri) continue;
        char *path = path_of_uri(uri);
        for (size_t at = s->roots.count; at-- > 0;)
            if (strcmp(s->roots.at[at], path) == 0) {
                free(s->roots.at[at]);
                s->roots.at[at] = POP(s->roots);
            }
        if (adds)
            APPEND(s->roots, path);
        else
            free(path);
    }
}

static json_object *initialise(Server *s, json_object *request) {
    const char *root = json_string_member(request, "rootUri"),
               *path = json_string_member(request, "rootPath");
    change_roots(s, json_member(request, "workspaceFolders"), true);
    if (!s->roots.count && (root || path))
        APPEND(s->roots, root ? path_of_uri(root) : real_path(path));
    s->may_watch = json_object_get_boolean(
        json_member(request, "capabilities.workspace.didChangeWatchedFiles.dynamicRegistration"));
    s->is_initialised = true;
    // A change of 1 means that the client sends whole texts.
    json_object *capabilities = needed(json_tokener_parse(
        "{'textDocumentSync': {'openClose': true, 'change': 1, 'save': true},"
        " 'completionProvider': {'triggerCharacters': ['(', '@', '&', ':', '.']},"
        " 'signatureHelpProvider': {'triggerCharacters': [' ']},"
        " 'renameProvider': {'prepareProvider': true},"
        " 'workspace': {'workspaceFolders': {'supported': true, 'changeNotifications': true}},"
        " 'hoverProvider': true, 'definitionProvider': true, 'referencesProvider': true,"
        " 'documentSymbolProvider': true, 'documentFormattingProvider': true}"));
    json_object_object_add(capabilities, "positionEncoding",
                           new_text(agree_on_units(
                               s, json_member(request, "capabilities.general.positionEncodings"))));
    return OBJECT("capabilities", capabilities, "serverInfo",
                  OBJECT("name", new_text("crsn"), "version", new_text(crsn_version())));
}

static void refuse(Server *s, json_object *id, int code, const char *why) {
    message_send(s, OBJECT("id", json_object_get(id), "error",
                           OBJECT("code", new_number(code), "message", new_text(why))));
}

static void reply(Server *s, json_object *id, json_object *result) {
    message_send(s, OBJECT("id", json_object_get(id), "result", result));
}

static void answer_with(Server *s, json_object *id, Handler *handler, json_object *request) {
    Cursor cursor;
    s->refusal = NULL;
    json_object *result = cursor_of(s, request, &cursor) ? handler(s, &cursor, request) : NULL;
    if (!s->refusal) return reply(s, id, result);
    json_object_put(result);
    refuse(s, id, REQUEST_FAILED, s->refusal);
}

static void answer(Server *s, json_object *id, const char *method, json_object *request) {
    bool starts = strcmp(method, "initialize") == 0;
    if (s->is_shut_down || (starts && s->is_initialised))
        return refuse(s, id, INVALID_REQUEST, "it is too late for that request");
    if (starts) return reply(s, id, initialise(s, request));
    if (!s->is_initialised) return refuse(s, id, NOT_INITIALISED, "'initialize' must come first");
    documents_refresh(s);
    if ((s->is_shut_down = strcmp(method, "shutdown") == 0)) return reply(s, id, NULL);
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++)
        if (strcmp(method, requests[i].method) == 0)
            return answer_with(s, id, requests[i].answer, request);
    refuse(s, id, UNKNOWN_METHOD, "this server has no such method");
}

static void ask_to_watch_files(Server *s) {
    message_send(
        s,
        needed(json_tokener_parse(
            "{'id': 'watch', 'method': 'client/registerCapability', 'params': {'registrations': ["
            " {'id': 'watch', 'method': 'workspace/didChangeWatchedFiles',"
            "  'registerOptions': {'watchers': [{'globPattern': '**/*.csn'}]}}]}}")));
}

static void take_note(Server *s, const char *method, json_object *note) {
    Document *document = document_of(s, note);
    json_object *changes = json_member(note, "contentChanges");
    if (strcmp(method, "textDocument/didOpen") == 0) {
        document_set(s, note, json_member(note, "textDocument.text"));
    } else if (strcmp(method, "textDocument/didChange") == 0 &&
               json_object_is_type(changes, json_type_array)) {
        size_t last = json_object_array_length(changes) - 1;
        document_set(s, note, json_member(json_object_array_get_idx(changes, last), "text"));
    } else if (strcmp(method, "textDocument/didClose") == 0 && document) {
        document_close(s, document);
    } else if (strcmp(method, "textDocument/didSave") == 0 ||
               strcmp(method, "workspace/didChangeWatchedFiles") == 0) {
        documents_make_stale(s);
    } else if (strcmp(method, "workspace/didChangeWorkspaceFolders") == 0) {
        change_roots(s, json_member(note, "event.removed"), false);
        change_roots(s, json_member(note, "event.added"), true);
    } else if (strcmp(method, "initialized") == 0 && s->may_watch) {
        ask_to_watch_files(s);
    }
}

// Returns false for 'exit'.
static bool handle(Server *s, json_object *message) {
    const char *method = json_string_member(message, "method");
    json_object *id = json_member(message, "id");
    if (!message)
        refuse(s, NULL, PARSE_ERROR, "that is not JSON");
    else if (!method && !id)
        refuse(s, NULL, INVALID_REQUEST, "a message needs a method");
    else if (method && id)
        answer(s, id, method, json_member(message, "params"));
    else if (method && s->is_initialised)
        take_note(s, method, json_member(message, "params"));
    return !method || strcmp(method, "exit") != 0;
}

// Whatever a plugin prints or reads as it loads must not get among the messages.
static bool take_streams(Server *s) {
    s->input = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3);
    s->output = fdopen(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3), "w");
    signal(SIGPIPE, SIG_IGN);
    return (s->input >= 0 && s->output && freopen("/dev/null", "r", stdin) &&
            dup2(STDERR_FILENO, STDOUT_FILENO) >= 0) ||
           complain("--lsp cannot use standard input and output");
}

int serve_language(SetUp *set_up, void *user) {
    Server s = {.set_up = set_up, .user = user};
    bool is_going = take_streams(&s);
    crsn_vm *trial = needed(crsn_new());
    is_going = is_going && set_up(trial, user);
    crsn_free(trial);
    if (!is_going && s.output) fclose(s.output);
    if (!is_going) return STATUS_USAGE;
    for (json_object *message; is_going && !ferror(s.output) && message_read(&s, &message);) {
        is_going = handle(&s, message);
        json_object_put(message);
        // While keys come faster than analyses, only the latest text matters.
        if (is_going && !message_is_waiting(&s)) documents_refresh(&s);
    }
    for (size_t i = 0; i < s.documents.count; i++) document_free(&s.documents.at[i]);
    free(s.documents.at);
    EACH (root, s.roots) free(*root);
    free((void *)s.roots.at);
    fclose(s.output);
    return s.is_shut_down ? 0 : STATUS_FAULT;
}
