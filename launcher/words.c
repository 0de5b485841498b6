#include "words.h"

#include <string.h>

#define KIND(name) (1U << CRSN_NAME_##name)

static bool is_in_code(const char *line, const char *cursor) {
    bool is_in_string = false;
    for (const char *at = line; at < cursor; at++) {
        if (*at == '\\')
            at++;
        else if (*at == '"')
            is_in_string = !is_in_string;
        else if (!is_in_string && *at == '\'' && at[1] && at[2] == '\'')
            at += 2;
        else if (!is_in_string && *at == ';')
            return false;
    }
    return !is_in_string;
}

static bool is_delimiter(char c) { return !c || strchr(" \t\n();\"", c); }

static bool follows_call(const char *line, const char *start) {
    while (start > line && (start[-1] == ' ' || start[-1] == '\t')) start--;
    while (start > line && !is_delimiter(start[-1])) start--;
    return start > line && start[-1] == '(' && strncmp(start, "call", 4) == 0 &&
           (start[4] == '.' || is_delimiter(start[4]));
}

Word word_at(const char *line, const char *cursor) {
    Word word = {.start = cursor, .end = cursor};
    if (!is_in_code(line, cursor)) return word;
    while (word.start > line && !is_delimiter(word.start[-1])) word.start--;
    while (!is_delimiter(*word.end) && !strchr(".?", *word.end) &&
           (*word.end != ':' || word.end == word.start))
        word.end++;
    word.is_head = word.start > line && word.start[-1] == '(';
    const char *dot = memchr(word.start, '.', (size_t)(cursor - word.start));
    const char *sign = word.start < cursor ? word.start : "";
    if (*word.start == ':')
        word.kinds = KIND(LABEL);
    else if (word.is_head && dot)
        word = (Word){.start = dot + 1, .end = word.end, .kinds = KIND(CONDITION)};
    else if (word.is_head)
        word.kinds = KIND(INSTRUCTION) | KIND(CONDITION), word.start += *sign == '=';
    else if (*sign == '&' || follows_call(line, word.start))
        word.kinds = KIND(ROUTINE), word.start += *sign == '&';
    else
        word.kinds = KIND(CONSTANT) | KIND(GLOBAL) | KIND(LOCAL) | KIND(REGISTER),
        word.start += *sign == '@';
    return word;
}
