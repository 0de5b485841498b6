// The growable array. Its items may move whenever it grows. Each part of crsn grows it from its own
// kind of memory: the core from a pool (support/pool.h), the command from the heap
// (launcher/memory.h), and an extension from the VM's counted memory (arrays.h).
#pragma once

#include <stddef.h>
#include <stdint.h>

#define VECTOR_COUNTED_BY(Count, Type) \
    struct {                           \
        typeof(Type) *at;              \
        Count count, capacity;         \
    }
#define VECTOR(Type) VECTOR_COUNTED_BY(uint32_t, Type)
#define LARGE_VECTOR(Type) VECTOR_COUNTED_BY(size_t, Type)

// `grow` takes the memory, the items, the address of the capacity and an item's size. It returns
// the items, with room for at least one more. The new item is worked out first, so it may be read
// from the same vector.
#define PUSH_WITH(grow, memory, vector, ...)                                             \
    do {                                                                                 \
        typeof(*(vector).at) pushed_ = __VA_ARGS__;                                      \
        if ((vector).count == (vector).capacity)                                         \
            (vector).at = grow(memory, (vector).at, &(vector).capacity, sizeof pushed_); \
        (vector).at[(vector).count++] = pushed_;                                         \
    } while (0)

#define LAST(vector) ((vector).at[(vector).count - 1])
#define POP(vector) ((vector).at[--(vector).count])

// Visits a pointer to each item. The body must not push to the same vector.
#define EACH(item, vector)                                                       \
    for (typeof(*(vector).at) *item = (vector).count ? (vector).at : NULL; item; \
         item = item == &LAST(vector) ? NULL : item + 1)
