// Renaming. It is refused wherever it might change what a program means.
#include <ctype.h>
#include <unistd.h>

#include "server.h"

typedef struct Renaming {
    Server *server;
    const char *name;   // the new one
    json_object *seen;  // locations, by their own JSON
    json_object *edits; // arrays, by URI

} Renaming;

static bool is_value(crsn_name_kind kind) {
    return kind == CRSN_NAME_CONSTANT || kind == CRSN_NAME_GLOBAL || kind == CRSN_NAME_LOCAL;
}

static bool is_local(crsn_name_kind kind) {
    return kind == CRSN_NAME_LOCAL || kind == CRSN_NAME_LABEL;
}

static bool spells(const crsn_mention *m, const char *name) {
    return m->length == strlen(name) && strncmp(m->at.text + m->at.offset, name, m->length) == 0;
}

// Whether the program has the new name already, where the two could be taken for each other.
static bool is_taken(const Analysis *a, const crsn_mention *renamed, const char *name) {
    const crsn_mention *proc = proc_round(a, &renamed->definition);
    EACH (m, a->mentions) {
        bool is_rival = m->kind == renamed->kind || (is_value(m->kind) && is_value(renamed->kind));
        if (is_rival && spells(m, name) && !is_same_spot(m->definition, renamed->definition) &&
            (!is_local(renamed->kind) || proc_round(a, &m->at) == proc))
            return true;
    }
    return false;
}

static void note_standard(void *is_standard, const crsn_name_info *entry) {
    *(bool *)is_standard |= entry->kind == CRSN_NAME_CONSTANT || entry->kind == CRSN_NAME_REGISTER;
}

static bool is_register(const char *name) {
    const char *digits =
        name + (strncmp(name, "arg", 3) == 0 || strncmp(name, "res", 3) == 0 ? 3 : 1);
    return strchr("rga", *name) && (digits > name + 1 || *name != 'a') && *digits &&
           !digits[strspn(digits, "0123456789")];
}

static const char *why_not_a_name(const Analysis *a, crsn_name_kind kind, const char *name) {
    const char *word = name + (kind == CRSN_NAME_LABEL), *digits = word + (*word == '-');
    bool is_standard = false;
    for (const char *at = word; *at; at++)
        if ((unsigned char)*at <= ' ' || strchr("();\":@", *at))
            return "a name is one word, without ( ) ; \" : or @";
    if (!*word || strcmp(word, "_") == 0 || strchr("&'=", *word) ||
        (kind != CRSN_NAME_LABEL &&
         (*digits == '#' || isdigit((unsigned char)digits[*digits == '.']))))
        return "that is no name";
    if (kind != CRSN_NAME_LABEL && strpbrk(word, kind == CRSN_NAME_ROUTINE ? "/" : ".[]"))
        return "that name would be read as several parts";
    if (is_value(kind)) crsn_list_names(a->vm, name, note_standard, &is_standard);
    return is_value(kind) && (is_standard || is_register(name))
               ? "a register or an extension's constant has that name"
               : NULL;
}

static void add_edit(void *renaming, const Analysis *a, const crsn_mention *m) {
    Renaming *r = renaming;
    Server *s = r->server;
    const char *path = analysis_path(a, m->at.file);
    // Each program that has the name has one mention that is its definition.
    if (is_definition(m) && is_taken(a, m, r->name)) s->refusal = "that name is already in use";
    if (!document_at(s, path) && access(path, W_OK) != 0)
        s->refusal = "a file that has this name cannot be changed";
    json_object *location = location_of(s, a, m->at, m->length);
    const char *key = json_object_to_json_string(location),
               *uri = json_string_member(location, "uri");
    if (json_object_object_get_ex(r->seen, key, NULL)) {
        json_object_put(location);
        return;
    }
    json_object_object_add(r->seen, key, location);
    if (!json_object_object_get_ex(r->edits, uri, NULL))
        json_object_object_add(r->edits, uri, new_array());
    json_object_array_add(json_object_object_get(r->edits, uri),
                          OBJECT("range", json_object_get(json_member(location, "range")),
                                 "newText", new_text(r->name)));
}

// With errors, some uses of the name may not have been found.
static const crsn_mention *renamed_at(Server *s, const Cursor *cursor) {
    const Analysis *a = analysis_for(s, cursor->document);
    const crsn_mention *m = mention_at(a, cursor);
    if (!m || m->kind == CRSN_NAME_FILE)
        s->refusal = "this is no name that the program defines";
    else if (!a->is_good)
        s->refusal = "the program's errors must be mended first";
    return s->refusal ? NULL : m;
}

json_object *prepare_rename(Server *s, const Cursor *cursor, json_object *) {
    const crsn_mention *m = renamed_at(s, cursor);
    return m ? range_at(s, cursor->document, m->at, m->length) : NULL;
}

json_object *rename_symbol(Server *s, const Cursor *cursor, json_object *request) {
    const crsn_mention *m = renamed_at(s, cursor);
    const char *given = json_string_member(request, "newName") ?: "";
    char *name;
    if (!m) return NULL;
    name = formatted_text("%s%s", m->kind == CRSN_NAME_LABEL && *given != ':' ? ":" : "", given);
    Renaming r = {.server = s, .name = name, .seen = OBJECT(NULL), .edits = OBJECT(NULL)};
    s->refusal = why_not_a_name(analysis_for(s, cursor->document), m->kind, name);
    if (!s->refusal) visit_references(s, cursor, m, add_edit, &r);
    json_object_put(r.seen);
    free(name);
    return OBJECT("changes", r.edits);
}
