// Every piece of a line is allocated and freed, as in the other two.
#include "../common.h"
#include <ctype.h>
typedef LIST(char *) Texts;

static Texts split(const char *text, int separator) {
    Texts pieces = {0};
    for (const char *end;; text = end + 1) {
        end = strchr(text, separator) ?: text + strlen(text);
        PUSH(pieces, strndup(text, end - text));
        if (!*end) return pieces;
    }
}
static void free_texts(Texts texts) {
    for (size_t i = 0; i < texts.count; i++) free(texts.items[i]);
    free(texts.items);
}
static void add(TextMap *map, const char *key, long amount) {
    long *total = text_get(map, key);
    if (!total) text_set(map, key, total = calloc(1, sizeof *total));
    *total += amount;
}
int main(int argc, char **argv) {
    static Texts sections;
    static TextMap traffic, failures;
    sections = split("Home Docs Blog Shop Downloads Support-Forum About Account-Settings", ' ');
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) {
        char line[100];
        long net = rnd(40), host = rnd(250), section = rnd(8), page = rnd(1000),
             status = rnd(12) / 10 * 204 + 200;
        snprintf(line, sizeof line, "10.0.%ld.%ld GET /%s/page%ld.html %ld %ld", net, host,
                 sections.items[section], page, status, rnd(90000));
        Texts fields = split(line, ' '), parts = split(fields.items[2], '/');
        char *name = strdup(parts.items[1]);
        for (char *at = name; *at; at++) *at = (char)tolower(*at);
        add(&traffic, name, atol(fields.items[4]));
        if (*fields.items[3] != '2') add(&failures, fields.items[0], 1);
        free(name), free_texts(parts), free_texts(fields);
    }
    size_t sum = 0;
    for (size_t i = 0; i < traffic.room; i++)
        if (traffic.slots[i].key)
            sum += *(long *)traffic.slots[i].value * strlen(traffic.slots[i].key);
    printf("%zu %zu\n", sum, failures.count);
}
