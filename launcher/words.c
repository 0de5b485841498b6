#include "words.h"

#include <string.h>

#define KIND(name) (1U << CRSN_NAME_##name)
#define VALUES (KIND(CONSTANT) | KIND(GLOBAL) | KIND(LOCAL) | KIND(REGISTER))

const char *skip_literal(const char *at) {
    const char *end = at;
    if (*at == ';') return strchrnul(at, '\n') - 1;
    if (*at == '\'' && at[1] == '\\' && at[2] && at[3] == '\'') return at + 3;
    if (*at == '\'' && at[1] && at[2] == '\'') return at + 2;
    if (*at == '#' && at[1] == '"')
        end = strchrnul(at + 2, '"');
    else if (*at == '"')
        for (end++; *end && *end != '"'; end++) end += *end == '\\' && end[1];
    return *end || end == at ? end : end - 1;
}

bool is_in_code(const char *line, const char *cursor) {
    for (const char *at = line; at < cursor; at++) {
        const char *last = skip_literal(at);
        bool is_closed = *at != ';' && last > at + (*at == '#') && (*last == '"' || *at == '\'');
        if ((last > at || *at == ';' || *at == '"') && last + !is_closed >= cursor) return false;
        at = last;
    }
    return true;
}

// Whether `start` begins that operand, from 1, of a list with that name. Only words are counted.
static bool is_operand(const char *line, const char *start, int operand, const char *name) {
    for (; operand > 0; operand--) {
        while (start > line && (start[-1] == ' ' || start[-1] == '\t')) start--;
        while (start > line && !ends_word(start[-1])) start--;
    }
    size_t length = strlen(name);
    return start > line && start[-1] == '(' && strncmp(start, name, length) == 0 &&
           (start[length] == '.' || ends_word(start[length]));
}

static unsigned operand_kinds(const char *line, const char *start) {
    if (is_operand(line, start, 1, "call") || is_operand(line, start, 1, "=call"))
        return KIND(ROUTINE);
    bool is_record = is_operand(line, start, 2, "new") || is_operand(line, start, 1, "=new") ||
                     is_operand(line, start, 2, "is");
    return is_record ? KIND(RECORD) : VALUES;
}

// Within @p.next[i].x, the part that the cursor is in.
static Word part_of_path(Word word, const char *cursor) {
    const char *start = cursor;
    while (start > word.start && !strchr("@.[]", start[-1])) start--;
    char before = (char)(start > word.start ? start[-1] : '@');
    return (Word){.start = start,
                  .end = cursor + strcspn(cursor, " \t\n();\".[]:"),
                  .kinds = before == '.'   ? KIND(FIELD)
                           : before == ']' ? 0
                                           : VALUES};
}

Word word_at(const char *line, const char *cursor) {
    Word word = {.start = cursor, .end = cursor};
    if (!is_in_code(line, cursor)) return word;
    while (word.start > line && !ends_word(word.start[-1])) word.start--;
    while (!ends_word(*word.end) && !strchr(".?", *word.end) &&
           (*word.end != ':' || word.end == word.start))
        word.end++;
    word.is_head = word.start > line && word.start[-1] == '(';
    const char *dot = memchr(word.start, '.', (size_t)(cursor - word.start));
    char sign = (char)(word.start < cursor ? *word.start : ' ');
    if (sign == '@' || (strchr(".[", sign) && word.start > line && word.start[-1] == ')'))
        return part_of_path(word, cursor);
    if (*word.start == ':') {
        word.kinds = KIND(LABEL);
    } else if (word.is_head && dot) {
        word = (Word){.start = dot + 1, .end = word.end, .kinds = KIND(CONDITION)};
    } else if (word.is_head) {
        word.kinds = KIND(INSTRUCTION) | (sign == '=' ? 0 : KIND(CONDITION));
        word.start += sign == '=';
    } else {
        word.kinds = sign == '&' ? KIND(ROUTINE) : operand_kinds(line, word.start);
        word.start += sign == '&';
    }
    return word;
}
