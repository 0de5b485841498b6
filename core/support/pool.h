// Memory that is freed all at once. Running out jumps to the innermost attempt(), so the stages
// that build large structures need no check after each allocation, and still leak nothing.
#pragma once

#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>

#include "common/vector.h"

typedef struct Escape {
    jmp_buf *target;
} Escape;

// Returns false if `work` ran out of memory.
bool attempt(Escape *escape, void (*work)(void *context), void *context);
[[noreturn]] void escape_now(Escape *escape);

typedef struct Pool {
    Escape *escape;
    struct PoolBlock *blocks;
    char *next, *end;
    size_t size;      // of its blocks together
    size_t limit;     // if not 0, growing past this counts as running out
    int64_t deadline; // likewise, growing once thread_nanoseconds has passed this
} Pool;

__attribute__((returns_nonnull)) void *pool_allocate(Pool *pool, size_t size); // zeroed
char *pool_string(Pool *pool, const char *text, size_t length);
char *pool_copy(Pool *pool, const char *text);
// Both leave the pool empty and usable; pool_reset keeps a block, for a pool that is refilled
// often.
void pool_reset(Pool *pool);
void pool_free(Pool *pool);

#define NEW(pool, Type) ((Type *)pool_allocate(pool, sizeof(Type)))
#define NEW_ARRAY(pool, Type, count) ((Type *)pool_allocate(pool, sizeof(Type) * (size_t)(count)))

__attribute__((returns_nonnull)) void *pool_grow(Pool *pool, void *items, uint32_t *capacity,
                                                 size_t item_size);

#define PUSH(pool, vector, ...) PUSH_WITH(pool_grow, pool, vector, __VA_ARGS__)

#define EACH_BIT(bit, mask)                                                 \
    for (uint64_t left_##bit = (mask), bit;                                 \
         left_##bit && (bit = (uint64_t)__builtin_ctzll(left_##bit), true); \
         left_##bit &= left_##bit - 1)
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

typedef VECTOR(uint32_t) Indices;
