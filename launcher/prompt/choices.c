// Completion.
#include "launcher/console.h"
#include "launcher/words.h"
#include "prompt.h"

enum { MOST_LISTED = 200, WIDTH = 78 };

void names_add(Names *names, crsn_name_kind kind, const char *text, size_t length) {
    APPEND(*names, (Name){kind, needed(strndup(text, length))});
}

void names_clear(Names *names) {
    for (size_t i = 0; i < names->count; i++) free(names->at[i].text);
    free(names->at);
    *names = (Names){0};
}

typedef struct Search {
    Word word;
    size_t typed;
    Names found;
} Search;

static void offer(Search *search, crsn_name_kind kind, const char *name) {
    if (!word_may_be(search->word, kind) || strncmp(name, search->word.start, search->typed) != 0)
        return;
    char whole[256];
    snprintf(whole, sizeof whole, "%s%s", name, word_ending(search->word, kind));
    for (size_t i = 0; i < search->found.count; i++)
        if (strcmp(search->found.at[i].text, whole) == 0) return;
    if (strlen(whole) >= search->typed) names_add(&search->found, kind, whole, sizeof whole);
}

static void offer_entry(void *search, const crsn_name_info *entry) {
    if (!strstr(entry->name, "XX")) offer(search, entry->kind, entry->name);
}

static void list(const Names *names) {
    fputc('\n', console.out);
    if (names->count > MOST_LISTED) fprintf(console.out, "%zu names fit", names->count);
    for (size_t i = 0, column = 0; names->count <= MOST_LISTED && i < names->count; i++) {
        size_t length = strlen(names->at[i].text);
        if (column && column + length > WIDTH) {
            column = 0;
            fputc('\n', console.out);
        }
        column += (size_t)fprintf(console.out, "%s  ", names->at[i].text);
    }
    fputc('\n', console.out);
    fflush(console.out);
}

// A pasted Tab stays, unless it finishes a name that is not one yet.
char *complete_name(crsn_vm *vm, const Names *own, const char *line, size_t cursor,
                    bool is_pasted) {
    if (!is_in_code(line, line + cursor) ||
        (is_pasted && (!cursor || strchr(" \t()", line[cursor - 1]))))
        return needed(strdup("\t"));
    if (strspn(line, " \t") >= cursor) return needed(strdup("    "));
    Search search = {.word = word_at(line, line + cursor)};
    search.typed = (size_t)(line + cursor - search.word.start);
    for (size_t i = 0; i < own->count; i++) offer(&search, own->at[i].kind, own->at[i].text);
    crsn_list_names(vm, NULL, offer_entry, &search);
    const char *first = search.found.count ? search.found.at[0].text + search.typed : "";
    size_t shared = strlen(first);
    for (size_t i = 1; i < search.found.count; i++)
        while (strncmp(first, search.found.at[i].text + search.typed, shared) != 0) shared--;
    while (shared && (first[shared] & 0xc0) == 0x80) shared--;
    char *more = needed(is_pasted && !shared ? strdup("\t") : strndup(first, shared));
    if (!*more && search.found.count > 1) list(&search.found);
    names_clear(&search.found);
    return more;
}
