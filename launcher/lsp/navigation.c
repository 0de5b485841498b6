// Definitions, and the outline.
#include "server.h"

// The protocol's SymbolKind.
enum {
    SYMBOL_FIELD = 8,
    SYMBOL_FUNCTION = 12,
    SYMBOL_VARIABLE = 13,
    SYMBOL_CONSTANT = 14,
    SYMBOL_KEY = 20,
    SYMBOL_STRUCT = 23
};

const crsn_mention *mention_at(const Analysis *a, const Cursor *cursor) {
    // On a sign such as @, it is the name that follows.
    char under = cursor->text[cursor->offset];
    uint32_t offset = cursor->offset + (under && strchr("@&\"", under) != NULL);
    EACH (m, a->mentions)
        if (m->at.line == cursor->line && m->at.offset <= offset &&
            cursor->offset <= m->at.offset + m->length &&
            is_in_file(a, m->at, cursor->document->path))
            return m;
    return NULL;
}

json_object *location_of(const Server *s, const Analysis *a, crsn_spot spot, size_t length) {
    const char *path = analysis_path(a, spot.file);
    return OBJECT("uri", uri_of_path(s, path), "range",
                  range_at(s, document_at(s, path), spot, length));
}

json_object *find_definition(Server *s, const Cursor *cursor, json_object *) {
    const Analysis *a = analysis_for(s, cursor->document);
    const crsn_mention *m = mention_at(a, cursor);
    return m ? location_of(s, a, m->definition, m->kind == CRSN_NAME_FILE ? 0 : m->length) : NULL;
}

const crsn_mention *proc_round(const Analysis *a, const crsn_spot *spot) {
    const char *at = spot->text + spot->offset;
    EACH (m, a->mentions)
        if (m->end.file && m->at.file == spot->file && m->at.text + m->at.offset <= at &&
            at <= m->end.text + m->end.offset)
            return m;
    return NULL;
}

static json_object *symbol_for(const Server *s, const Document *document, const crsn_mention *m) {
    static const int kinds[] = {
        [CRSN_NAME_ROUTINE] = SYMBOL_FUNCTION,  [CRSN_NAME_LABEL] = SYMBOL_KEY,
        [CRSN_NAME_CONSTANT] = SYMBOL_CONSTANT, [CRSN_NAME_GLOBAL] = SYMBOL_VARIABLE,
        [CRSN_NAME_LOCAL] = SYMBOL_VARIABLE,    [CRSN_NAME_RECORD] = SYMBOL_STRUCT,
        [CRSN_NAME_FIELD] = SYMBOL_FIELD};
    crsn_spot start = m->at, end = m->end.file ? m->end : m->at;
    end.offset += m->end.file ? 1 : m->length;
    while (m->end.file && start.offset && start.text[start.offset] != '(') start.offset--;
    return OBJECT(
        "name", text_of_length(m->at.text + m->at.offset, m->length), "kind",
        new_number(kinds[m->kind]), "range",
        OBJECT("start", position_at(s, document, start), "end", position_at(s, document, end)),
        "selectionRange", range_at(s, document, m->at, m->length));
}

// What a (proc) defines is listed within it.
json_object *list_symbols(Server *s, const Cursor *cursor, json_object *) {
    const Analysis *a = analysis_for(s, cursor->document);
    json_object *all = new_array(), *children = NULL;
    const char *proc_end = NULL;
    EACH (m, a->mentions) {
        if (!is_definition(m) || m->kind == CRSN_NAME_FILE ||
            !is_in_file(a, m->at, cursor->document->path))
            continue;
        json_object *symbol = symbol_for(s, cursor->document, m);
        json_object_array_add(children && m->at.text + m->at.offset < proc_end ? children : all,
                              symbol);
        if (!m->end.file) continue;
        json_object_object_add(symbol, "children", children = new_array());
        proc_end = m->end.text + m->end.offset;
    }
    return all;
}
