// A growing string. If memory runs out it stops growing and remembers that, so callers check once.
#pragma once

#include <stdarg.h>

#include "crsn/ext.h"

typedef struct Text {
    char *chars;
    size_t length, capacity;
    bool failed;
} Text;

void text_add(Text *text, const char *chars, size_t length);
void text_put(Text *text, const char *string);
void text_format(Text *text, const char *format, ...) CRSN_PRINTF(2, 3);
void text_vformat(Text *text, const char *format, va_list arguments) CRSN_PRINTF(2, 0);
// Spells out control characters and bytes that are not UTF-8, so that a terminal only shows them.
// Returns how many columns it took.
size_t text_add_visible(Text *text, const char *chars, size_t length);
void text_put_visible(Text *text, const char *string);
const char *text_string(const Text *text); // never NULL
void text_clear(Text *text);
void text_free(Text *text);
