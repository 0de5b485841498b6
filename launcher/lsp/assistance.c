// Hover, completion and formatting.
#include "launcher/words.h"
#include "server.h"

// The protocol's CompletionItemKind, for each crsn_name_kind.
static const uint8_t item_kinds[] = {[CRSN_NAME_ROUTINE] = 3,    [CRSN_NAME_LABEL] = 18,
                                     [CRSN_NAME_CONSTANT] = 21,  [CRSN_NAME_GLOBAL] = 6,
                                     [CRSN_NAME_LOCAL] = 6,      [CRSN_NAME_INSTRUCTION] = 14,
                                     [CRSN_NAME_CONDITION] = 24, [CRSN_NAME_REGISTER] = 6,
                                     [CRSN_NAME_RECORD] = 22,    [CRSN_NAME_FIELD] = 5};

typedef struct Explanation {
    Word word;
    FILE *out;
} Explanation;

static void explain_entry(void *explanation, const crsn_name_info *entry) {
    Explanation *e = explanation;
    if (word_may_be(e->word, entry->kind))
        fprintf(e->out, "```crsn\n%s\n```\n%s\n\n", entry->usage, entry->doc);
}

static const char *after_indent(const char *line) { return line + strspn(line, " \t"); }

// Its line, and the comment above that.
static void explain_definition(FILE *out, crsn_spot spot) {
    enum { LONGEST = 200 };
    const char *first = spot.text, *own = after_indent(spot.text);
    size_t length = strcspn(own, "\n");
    fprintf(out, "```crsn\n%.*s\n```\n", length < LONGEST ? (int)length : LONGEST, own);
    while (first > spot.source) {
        const char *above = first - 1;
        while (above > spot.source && above[-1] != '\n') above--;
        if (*after_indent(above) != ';') break;
        first = above;
    }
    for (; first < spot.text; first = strchr(first, '\n') + 1) {
        const char *words = first + strspn(first, " \t;");
        fprintf(out, "%.*s\n", (int)strcspn(words, "\n"), words);
    }
}

static void explain_holding(void *out, const char *words) { fprintf(out, "Holds %s.\n\n", words); }

// `m` is NULL for a register.
static void explain_value(FILE *out, const Analysis *a, const Cursor *cursor, const crsn_mention *m,
                          const char *word) {
    crsn_spot spot =
        m ? m->at
          : (crsn_spot){analysis_name(a, cursor->document->path) ?: cursor->document->path,
                        .line = cursor->line, .offset = cursor->offset};
    char *name;
    if (!a->is_good) return;
    name = formatted_text("%s%.*s", m && m->kind == CRSN_NAME_FIELD ? "." : "",
                          m ? (int)m->length : (int)strcspn(word, ".["),
                          m ? spot.text + spot.offset : word);
    crsn_describe_value(a->vm, &spot, name, explain_holding, out);
    free(name);
}

json_object *explain(Server *s, const Cursor *cursor, json_object *) {
    const Analysis *a = analysis_for(s, cursor->document);
    const crsn_mention *m = mention_at(a, cursor);
    const char *at = cursor->text + cursor->offset;
    char *markdown;
    size_t size;
    Explanation e = {word_at(cursor->text, at + (*at && strchr("@=", *at))),
                     needed(open_memstream(&markdown, &size))};
    char *name = needed(strndup(e.word.start, (size_t)(e.word.end - e.word.start)));
    if (m ? m->kind == CRSN_NAME_LOCAL || m->kind == CRSN_NAME_GLOBAL || m->kind == CRSN_NAME_FIELD
          : word_may_be(e.word, CRSN_NAME_REGISTER))
        explain_value(e.out, a, cursor, m, name);
    if (m && m->kind == CRSN_NAME_FILE)
        fprintf(e.out, "`%s`\n", analysis_path(a, m->definition.file));
    else if (m)
        explain_definition(e.out, m->definition);
    else if (*name && e.word.kinds)
        crsn_list_names(a->vm, name, explain_entry, &e);
    fclose(e.out);
    json_object *hover =
        size ? OBJECT("contents", OBJECT("kind", new_text("markdown"), "value", new_text(markdown)))
             : NULL;
    free(markdown);
    free(name);
    return hover;
}

typedef struct Choices {
    Word word;
    json_object *range; // that a choice replaces
    json_object *items; // by label
} Choices;

static void offer(Choices *c, const crsn_name_info *entry) {
    if (!word_may_be(c->word, entry->kind)) return;
    char label[256];
    // A width, which ends some instructions' names, is for the author to add.
    const char *width = entry->kind == CRSN_NAME_INSTRUCTION ? strstr(entry->name, "XX") : NULL;
    snprintf(label, sizeof label, "%.*s%s", width ? (int)(width - entry->name) : (int)sizeof label,
             entry->name, word_ending(c->word, entry->kind));
    if (json_object_object_get_ex(c->items, label, NULL)) return;
    json_object_object_add(
        c->items, label,
        OBJECT("label", new_text(label), "kind", new_number(item_kinds[entry->kind]), "detail",
               new_text(entry->usage), "documentation", new_text(entry->doc), "textEdit",
               OBJECT("range", json_object_get(c->range), "newText", new_text(label))));
}

static void offer_entry(void *choices, const crsn_name_info *entry) { offer(choices, entry); }

// A routine's own names, and the root's, are offered only there.
static void offer_own(Choices *c, const Analysis *a, const Cursor *cursor) {
    const crsn_mention *here = NULL, *proc = NULL;
    EACH (m, a->mentions)
        if (m->end.file && m->at.line <= cursor->line && cursor->line <= m->end.line &&
            is_in_file(a, m->at, cursor->document->path))
            here = m;
    EACH (m, a->mentions) {
        if (proc && (proc->at.file != m->at.file || proc->end.line < m->at.line)) proc = NULL;
        if (m->end.file) proc = m;
        bool is_local = m->kind == CRSN_NAME_LOCAL || m->kind == CRSN_NAME_LABEL;
        if (!is_definition(m) || (is_local && proc != here)) continue;
        const char *line = after_indent(m->at.text);
        char *name = needed(strndup(m->at.text + m->at.offset, m->length));
        char *usage = needed(strndup(line, 100));
        *strchrnul(usage, '\n') = 0;
        offer(c, &(crsn_name_info){.kind = m->kind, .name = name, .usage = usage, .doc = ""});
        free(usage);
        free(name);
    }
}

json_object *list_choices(Server *s, const Cursor *cursor, json_object *) {
    const Document *document = cursor->document;
    const Analysis *a = latest_whole_analysis(s, document);
    Choices c = {.word = word_at(cursor->text, cursor->text + cursor->offset),
                 .items = OBJECT(NULL)};
    crsn_spot start = {.text = cursor->text,
                       .line = cursor->line,
                       .offset = (uint32_t)(c.word.start - cursor->text)};
    c.range = range_at(s, document, start, cursor->offset - start.offset);
    offer_own(&c, a, cursor);
    crsn_list_names(a->vm, NULL, offer_entry, &c);
    json_object_put(c.range);
    return values_of(c.items);
}

typedef struct Edits {
    const Server *server;
    const Document *document;
    crsn_spot next; // line
    json_object *all;
} Edits;

// One edit for each line that changes, which leaves the editor's line ends and marks alone.
static void edit_line(void *edits, const char *line) {
    Edits *e = edits;
    size_t length = strcspn(e->next.text, "\n");
    if (strlen(line) != length || strncmp(line, e->next.text, length) != 0)
        json_object_array_add(e->all,
                              OBJECT("range", range_at(e->server, e->document, e->next, length),
                                     "newText", new_text(line)));
    e->next.text = line_of(e->next.text, 2);
    e->next.line++;
}

json_object *format_document(Server *s, const Cursor *cursor, json_object *) {
    const Document *document = cursor->document;
    Edits e = {.server = s,
               .document = document,
               .next = {.text = document->text, .line = 1},
               .all = new_array()};
    crsn_vm *vm = needed(crsn_new());
    s->set_up(vm, s->user);
    crsn_format(vm, document->path, document->text, strlen(document->text), edit_line, &e);
    crsn_free(vm);
    return e.all;
}
