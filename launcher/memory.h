// For the tools that have nothing to save when memory runs out, and so simply end.
#pragma once

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/vector.h"
#include "report.h"

__attribute__((returns_nonnull)) static inline void *needed(void *memory) {
    if (memory) return memory;
    complain("out of memory");
    exit(STATUS_USAGE);
}

// A new string, as printf would print it. The caller frees it.
[[gnu::format(printf, 1, 2)]] static inline char *formatted_text(const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return needed(length < 0 ? NULL : text);
}

static inline void *heap_grow(void *unused, void *items, size_t *capacity, size_t item_size) {
    (void)unused;
    *capacity = 2 * *capacity + 4;
    return needed(reallocarray(items, *capacity, item_size));
}

// For a LARGE_VECTOR, whose items the owner passes to free().
#define APPEND(vector, ...) PUSH_WITH(heap_grow, NULL, vector, __VA_ARGS__)
