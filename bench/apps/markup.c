// Every temporary text is allocated and freed, as in the other two.
#include "common.h"
#include <ctype.h>
enum { LINES = 30 };
typedef LIST(char *) Texts;
static Texts words;
static TextMap values;

static Texts split(const char *text, const char *separators) {
    Texts pieces = {0};
    for (size_t size; *(text += strspn(text, separators)); text += size)
        PUSH(pieces, strndup(text, size = strcspn(text, separators)));
    return pieces;
}
static void free_texts(Texts *texts) {
    for (size_t i = 0; i < texts->count; i++) free(texts->items[i]);
    free(texts->items);
}
static char *replace(const char *text, const char *old, const char *new) {
    Builder out = {0};
    for (const char *at; (at = strstr(text, old)); text = at + strlen(old))
        append_n(&out, text, at - text), append(&out, new);
    append(&out, text);
    return out.text;
}
static char *compose(void) {
    static const char *const starts[] = {"# ", "- ", "- ", "> ", "", ""};
    Builder text = {0};
    for (int i = 0; i < LINES; i++) {
        append(&text, starts[rnd(6)]);
        for (int count = rnd(10) + 3; count--;)
            append(&text, words.items[rnd(30)]), append(&text, " ");
        append(&text, "\n");
    }
    return text.text;
}
static char *escape(const char *text) {
    char *half = replace(text, "&", "&amp;"), *whole = replace(half, "<", "&lt;");
    free(half);
    return whole;
}
static char *inside(const char *word, size_t margin) {
    return strndup(word + margin, strlen(word) - 2 * margin);
}
static char *wrap(const char *tag, const char *text) {
    size_t size = 2 * strlen(tag) + strlen(text) + 6;
    char *out = malloc(size);
    snprintf(out, size, "<%s>%s</%s>", tag, text, tag);
    return out;
}
static char *span(const char *word) {
    char *inner, *out;
    if (!strncmp(word, "{{", 2)) {
        const char *value = text_get(&values, inner = inside(word, 2));
        out = value ? escape(value) : strdup("?");
    } else if (*word == '*' || *word == '`') {
        char *safe = escape(inner = inside(word, 1));
        out = wrap(*word == '*' ? "em" : "code", safe), free(safe);
    } else if (*word == '[') {
        char *at = strstr(inner = inside(word, 1), "](");
        size_t size = strlen(inner) + 16;
        snprintf(out = malloc(size), size, "<a href=\"%s\">%.*s</a>", at + 2, (int)(at - inner),
                 inner);
    } else
        return escape(word);
    free(inner);
    return out;
}
static char *spans(const char *text) {
    Texts pieces = split(text, " \t");
    Builder out = {0};
    for (size_t i = 0; i < pieces.count; i++) {
        char *piece = span(pieces.items[i]);
        if (i) append(&out, " ");
        append(&out, piece), free(piece);
    }
    free_texts(&pieces);
    return out.text;
}
static Builder render(const char *source) {
    Builder html = {0};
    Texts lines = split(source, "\n");
    int listing = 0;
    for (size_t i = 0; i < lines.count; i++) {
        char *line = lines.items[i];
        while (isspace(*line)) line++;
        for (size_t end = strlen(line); end && isspace(line[end - 1]);) line[--end] = 0;
        if (!*line) continue;
        const char *tag = *line == '#'   ? "h1"
                          : *line == '>' ? "blockquote"
                          : *line == '-' ? "li"
                                         : "p";
        int item = *line == '-';
        if (item != listing) append(&html, item ? "<ul>\n" : "</ul>\n");
        listing = item;
        char *body = spans(*tag == 'p' ? line : line + 2), *element = wrap(tag, body);
        append(&html, element), append(&html, "\n");
        free(body), free(element);
    }
    if (listing) append(&html, "</ul>\n");
    free_texts(&lines);
    return html;
}
int main(int argc, char **argv) {
    words = split(
        "the quick brown fox jumps over a lazy dog & x<y while rivers run to sea *never* *quite* "
        "`code` `a<b` {{user}} {{site}} {{page}} {{missing}} [home](index.html) and of it is be",
        " ");
    text_set(&values, "user", "Ada Lovelace"), text_set(&values, "site", "example & co");
    size_t total = 0, sum = 0;
    for (int page = 0, n = (argc > 1 ? atoi(argv[1]) : 0); page < n; page++) {
        char title[32];
        sprintf(title, "page %d", page), text_set(&values, "page", title);
        char *source = compose();
        Builder html = render(source);
        total += html.size;
        for (size_t i = 0; i < html.size; i++) sum = (sum * 31 + html.text[i]) & 0xffffff;
        free(source), free(html.text);
    }
    printf("%zu %zu\n", total, sum);
}
