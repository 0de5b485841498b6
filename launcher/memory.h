// For the tools that have nothing to save when memory runs out, and so simply end.
#pragma once

#include <stdlib.h>
#include <string.h>

#include "report.h"

__attribute__((returns_nonnull)) static inline void *needed(void *memory) {
    if (memory) return memory;
    complain("out of memory");
    exit(STATUS_USAGE);
}

#define ARRAY(Type)   \
    struct {          \
        Type *at;     \
        size_t count; \
    }

// An array has room up to the next power of two.
#define APPEND(array, ...)                                                                 \
    do {                                                                                   \
        if (((array).count & ((array).count - 1)) == 0)                                    \
            (array).at =                                                                   \
                needed(realloc((array).at, (2 * (array).count + 1) * sizeof *(array).at)); \
        (array).at[(array).count++] = __VA_ARGS__;                                         \
    } while (0)

// Visits a pointer to each item. The body must not append to the same array.
#define EACH_OF(item, array)                                                  \
    for (typeof(*(array).at) *item = (array).count ? (array).at : NULL; item; \
         item = item + 1 == (array).at + (array).count ? NULL : item + 1)
