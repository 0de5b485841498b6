// Signature help: the forms of the instruction, routine or record whose operands are being typed.
#include "launcher/words.h"
#include "server.h"

enum { WORDS_NOTED = 3 };

// A list that is still open at the cursor.
typedef struct OpenList {
    const char *words[WORDS_NOTED]; // where its first items start
    int count;                      // of the items that have begun
} OpenList;

static bool begins_item(const char *text, const char *at) {
    if (strchr(" \t\n);", *at)) return false;
    if (at == text) return true;
    if (*at == '(') return at[-1] != '@';
    return at[-1] == ')' ? !strchr(".[", *at) : ends_word(at[-1]);
}

// The text may not parse while someone types, so this goes by the parentheses alone.
static bool find_open_list(const char *text, const char *cursor, OpenList *found) {
    LARGE_VECTOR(OpenList) open = {0};
    for (const char *at = text; at < cursor; at++) {
        OpenList *list = open.count ? &open.at[open.count - 1] : NULL;
        if (list && begins_item(text, at) && list->count++ < WORDS_NOTED)
            list->words[list->count - 1] = at;
        if (*at == '(') APPEND(open, (OpenList){0});
        if (*at == ')' && list) open.count--;
        at = skip_literal(at);
    }
    if (open.count) *found = open.at[open.count - 1];
    free(open.at);
    return open.count && found->count;
}

typedef struct Signatures {
    const Server *server;
    json_object *all;
    bool is_nested; // the form is (=OP ...), and so leaves out its outputs
    int operand;    // that the cursor is at, from 0
    int active;     // 1 + the first signature that has that many, or 0
} Signatures;

static int64_t column_in(const Signatures *s, const char *label, const char *at) {
    json_object *position = position_at(
        s->server, NULL, (crsn_spot){.text = label, .line = 1, .offset = (uint32_t)(at - label)});
    int64_t column = json_object_get_int64(json_member(position, "character"));
    json_object_put(position);
    return column;
}

// The end of one operand of a usage, which may be in brackets or parentheses.
static const char *operand_end(const char *at) {
    for (int depth = 0; *at && (depth || (*at != ' ' && *at != ')')); at++)
        depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
    return at;
}

// The label is "(NAME OPERAND...)".
static void add_signature(Signatures *s, const char *label, const char *doc) {
    json_object *parameters = new_array();
    int count = 0, active = -1;
    for (const char *at = operand_end(label + 1), *end; *at == ' '; at = end, count++) {
        end = operand_end(++at);
        json_object *range = new_array();
        json_object_array_add(range, new_number(column_in(s, label, at)));
        json_object_array_add(range, new_number(column_in(s, label, end)));
        json_object_array_add(parameters, OBJECT("label", range));
        if (count == s->operand || (count < s->operand && memmem(at, (size_t)(end - at), "...", 3)))
            active = count;
    }
    json_object_array_add(s->all, OBJECT("label", new_text(label), "documentation", new_text(doc),
                                         "parameters", parameters, "activeParameter",
                                         new_number(active < 0 ? count : active)));
    if (active >= 0 && !s->active) s->active = (int)json_object_array_length(s->all);
}

// It has one form on each line.
static void add_instruction(void *signatures, const crsn_name_info *entry) {
    Signatures *s = signatures;
    for (const char *at = entry->usage, *end; entry->kind == CRSN_NAME_INSTRUCTION && *at;
         at = end + (*end != 0)) {
        end = strchrnul(at, '\n');
        const char *name_end = operand_end(at + 1), *rest = name_end;
        while (s->is_nested && strncmp(rest, " Wr", 3) == 0) rest = operand_end(rest + 1);
        bool is_call = strncmp(at, "(call", strlen("(call")) == 0;
        if (s->is_nested && rest == name_end && !is_call) continue;
        char *label = formatted_text("(%s%.*s%.*s", s->is_nested ? "=" : "",
                                     (int)(name_end - at - 1), at + 1, (int)(end - rest), rest);
        add_signature(s, label, entry->doc);
        free(label);
    }
}

static size_t word_length(const char *word) { return strcspn(word, " \t\n();\""); }

// The label has the form's words up to the name, and then those that follow the name's definition.
static void add_declared(Signatures *s, const OpenList *list, int name_index,
                         const crsn_mention *m) {
    char *label;
    size_t size;
    FILE *out = needed(open_memstream(&label, &size));
    for (int i = 0; i <= name_index; i++)
        fprintf(out, "%c%.*s", i ? ' ' : '(', (int)word_length(list->words[i]), list->words[i]);
    const char *at = m->at.text + m->at.offset;
    for (at += word_length(at); *at && !strchr("()\"", *at); at++) {
        if (!ends_word(*at)) fprintf(out, ends_word(at[-1]) ? " %c" : "%c", *at);
        if (*at == ';') at = skip_literal(at);
    }
    fputc(')', out);
    fclose(out);
    add_signature(s, label, "");
    free(label);
}

static void add_own(Signatures *s, const Analysis *a, const OpenList *list,
                    const char *instruction) {
    bool is_new = strcmp(instruction, "new") == 0,
         has_output = is_new || strcmp(instruction, "spawn") == 0;
    int index = 1 + (has_output && !s->is_nested);
    if ((!has_output && strcmp(instruction, "call") != 0) || list->count <= index) return;
    const char *name = list->words[index];
    size_t length = strcspn(name, " \t\n();\"/");
    EACH (m, a->mentions)
        if (is_definition(m) && m->kind == (is_new ? CRSN_NAME_RECORD : CRSN_NAME_ROUTINE) &&
            m->length == length && strncmp(m->at.text + m->at.offset, name, length) == 0)
            add_declared(s, list, index, m);
}

json_object *show_signature(Server *server, const Cursor *cursor, json_object *) {
    const char *at = cursor->text + cursor->offset;
    OpenList list;
    if (!find_open_list(cursor->document->text, at, &list)) return NULL;
    const Analysis *a = latest_whole_analysis(server, cursor->document);
    Signatures s = {.server = server,
                    .all = new_array(),
                    .is_nested = *list.words[0] == '=',
                    .operand = list.count - 1 - !strchr(" \t\n", at[-1])};
    if (s.operand < 0) s.operand = 0;
    const char *head = list.words[0] + s.is_nested;
    char *instruction = needed(strndup(head, strcspn(head, " \t\n();\".")));
    add_own(&s, a, &list, instruction);
    if (!json_object_array_length(s.all) && *instruction)
        crsn_list_names(a->vm, instruction, add_instruction, &s);
    free(instruction);
    if (!json_object_array_length(s.all)) {
        json_object_put(s.all);
        return NULL;
    }
    int active = s.active ? s.active - 1 : 0;
    json_object *parameter =
        json_member(json_object_array_get_idx(s.all, (size_t)active), "activeParameter");
    return OBJECT("signatures", s.all, "activeSignature", new_number(active), "activeParameter",
                  json_object_get(parameter));
}
