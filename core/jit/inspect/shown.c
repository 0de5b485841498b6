// What all the listings share.
#include <inttypes.h>

#include "jit/inspect/inspect.h"

enum { CODE_COLUMN = 8, COMMENT_COLUMN = 48 };

void list_shown(const Lister *lister, const char *shown) {
    for (; *shown; shown++) {
        if (*shown == '$')
            lister->part(lister, *++shown);
        else
            text_add(lister->text, shown, 1);
    }
    while (lister->text->length && lister->text->chars[lister->text->length - 1] == ' ')
        lister->text->length--;
}

void list_test(const Lister *lister, Test test) {
    static const char signs[][4] = {"<0>", "<", "==", "<=", ">", "!=", ">=", "<=>"};
    if (test & AS_MASK)
        return list_shown(lister, test & IF_EQUAL ? "($a & $b) == 0" : "($a & $b) != 0");
    bool is_negated = test & AS_FLOAT && test & IF_UNORDERED;
    unsigned outcomes = (is_negated ? test_opposite(test) : test) & OUTCOMES;
    bool has_order = outcomes != IF_EQUAL && outcomes != IF_UNEQUAL;
    list_shown(lister, is_negated ? "!($a" : "$a");
    text_format(lister->text, " %s%s ",
                test & AS_FLOAT && outcomes == IF_UNEQUAL ? "<>" : signs[outcomes],
                test & AS_FLOAT                 ? "f"
                : test & AS_SIGNED && has_order ? "s"
                                                : "");
    list_shown(lister, is_negated ? "$b)" : "$b");
}

void list_number(Text *text, uint64_t number) {
    enum { LARGEST_DECIMAL = 1 << 30 };
    bool is_small = number + LARGEST_DECIMAL <= 2 * (uint64_t)LARGEST_DECIMAL;
    if (is_small)
        text_format(text, "%" PRId64, (int64_t)number);
    else
        text_format(text, "0x%" PRIx64, number);
}

static void pad(Text *text, size_t line_start, size_t column) {
    size_t width = 0;
    for (size_t i = line_start; i < text->length; i++) width += (text->chars[i] & 0xc0) != 0x80;
    text_format(text, "%*s", width < column ? (int)(column - width) : 1, "");
}

size_t list_label(Text *text, char letter, uint32_t number) {
    size_t start = text->length;
    if (letter) text_format(text, "%c%u:", letter, number);
    pad(text, start, CODE_COLUMN);
    return start;
}

void list_comment(Text *text, size_t line_start) {
    pad(text, line_start, COMMENT_COLUMN);
    text_put(text, ";");
}
