#include "jit/pass_names.h"

#include <string.h>

#define PASS_ROW(constant, name, is_optional) {name, is_optional},
static const struct {
    char name[15];
    bool is_optional;
} rows[PASS_COUNT] = {PASSES(PASS_ROW)};

const char *pass_name(Pass pass) { return rows[pass].name; }

static bool is_word(const char *word, size_t length, const char *name) {
    return strlen(name) == length && memcmp(word, name, length) == 0;
}

static void explain(const char *word, size_t length, bool only_optional, Text *problem) {
    text_put(problem, "'");
    text_add_visible(problem, word, length);
    text_format(problem, "' is no pass%s; there are",
                only_optional ? " that can be turned off" : "");
    for (int pass = 0; pass < PASS_COUNT; pass++)
        if (rows[pass].is_optional || !only_optional) text_format(problem, " %s,", rows[pass].name);
    text_put(problem, " and all");
}

bool passes_parse(const char *list, bool only_optional, PassSet *set, Text *problem) {
    *set = 0;
    for (size_t length; *(list += strspn(list, ", ")); list += length) {
        PassSet named = 0;
        length = strcspn(list, ", ");
        for (int pass = 0; pass < PASS_COUNT; pass++)
            if ((rows[pass].is_optional || !only_optional) &&
                (is_word(list, length, rows[pass].name) || is_word(list, length, "all")))
                named |= 1U << pass;
        if (!named) {
            explain(list, length, only_optional, problem);
            return false;
        }
        *set |= named;
    }
    return true;
}
