#include "support/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool reserve(Text *text, size_t extra) {
    if (text->failed) return false;
    if (text->length + extra < text->capacity) return true;
    size_t capacity = (text->length + extra) * 3 / 2 + 64;
    char *chars = realloc(text->chars, capacity);
    text->failed = !chars;
    if (!chars) return false;
    text->chars = chars;
    text->capacity = capacity;
    return true;
}

void text_add(Text *text, const char *chars, size_t length) {
    if (!reserve(text, length)) return;
    memcpy(text->chars + text->length, chars, length);
    text->length += length;
    text->chars[text->length] = 0;
}

void text_put(Text *text, const char *string) { text_add(text, string, strlen(string)); }

void text_vformat(Text *text, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (length < 0 || !reserve(text, (size_t)length)) return;
    vsnprintf(text->chars + text->length, (size_t)length + 1, format, arguments);
    text->length += (size_t)length;
}

void text_format(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, format, arguments);
    va_end(arguments);
}

static bool is_invisible(uint32_t code) {
    return (code >= 0x80 && code < 0xa0) || (code >= 0x200b && code <= 0x200f) ||
           (code >= 0x2028 && code <= 0x202e) || (code >= 0x2060 && code <= 0x2069) ||
           code == 0xfeff;
}

// wcwidth would depend on the host's locale. These ranges keep a caret right for common text.
static size_t columns_of(uint32_t code) {
    if (code >= 0x300 && code < 0x370) return 0;
    bool wide = (code >= 0x2e80 && code < 0xa4d0) || (code >= 0xac00 && code < 0xd7a4) ||
                (code >= 0xff01 && code < 0xff61) || (code >= 0x1f300 && code < 0x1fb00) ||
                (code >= 0x20000 && code < 0x40000);
    return wide ? 2 : 1;
}

size_t text_add_visible(Text *text, const char *chars, size_t length) {
    size_t columns = 0;
    for (size_t at = 0, size; at < length; at += size) {
        uint32_t code;
        size = crsn_utf8_decode((const uint8_t *)chars + at, length - at, &code);
        size_t before = text->length;
        if (code == '\t') {
            text_put(text, "    ");
        } else if (code == CRSN_NOT_UTF8 || code < ' ' || code == 0x7f) {
            size = 1;
            text_format(text, "\\x%02x", (uint8_t)chars[at]);
        } else if (is_invisible(code)) {
            text_format(text, "\\u{%x}", code);
        } else {
            text_add(text, chars + at, size);
            columns += columns_of(code);
            continue;
        }
        columns += text->length - before;
    }
    return columns;
}

void text_put_visible(Text *text, const char *string) {
    text_add_visible(text, string, strlen(string));
}

const char *text_string(const Text *text) {
    return text->failed ? "out of memory" : text->length ? text->chars : "";
}

void text_clear(Text *text) {
    text->length = 0;
    text->failed = false;
}

void text_free(Text *text) {
    free(text->chars);
    *text = (Text){0};
}
