#include "support/pool.h"

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"

// Requests from LARGE up get a block of their own, which a vector can then grow in place.
enum { CHUNK = 16 * 1024, LARGE = 4 * 1024, ALIGNMENT = 16 };

typedef struct PoolBlock {
    struct PoolBlock *next, **link;
} PoolBlock;

bool attempt(Escape *escape, void (*work)(void *context), void *context) {
    jmp_buf here;
    jmp_buf *outer = escape->target;
    escape->target = &here;
    if (setjmp(here)) {
        escape->target = outer;
        return false;
    }
    work(context);
    escape->target = outer;
    return true;
}

void escape_now(Escape *escape) { longjmp(*escape->target, 1); }

static void *link_block(PoolBlock *block) {
    *block->link = block;
    if (block->next) block->next->link = &block->next;
    return block + 1;
}

static void *add_block(Pool *pool, PoolBlock *block) {
    if (!block) escape_now(pool->escape);
    *block = (PoolBlock){pool->blocks, &pool->blocks};
    return link_block(block);
}

// Returns the size of the block for that many more bytes.
static size_t charge(Pool *pool, size_t size) {
    pool->size += size;
    if ((pool->limit && pool->size > pool->limit) ||
        (pool->deadline && thread_nanoseconds() > pool->deadline))
        escape_now(pool->escape);
    return sizeof(PoolBlock) + size;
}

void *pool_allocate(Pool *pool, size_t size) {
    if (size >= LARGE) return add_block(pool, calloc(1, charge(pool, size)));
    size = (size + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
    if (!pool->next || size > (size_t)(pool->end - pool->next)) {
        pool->next = add_block(pool, malloc(charge(pool, CHUNK)));
        pool->end = pool->next + CHUNK;
    }
    pool->next += size;
    return memset(pool->next - size, 0, size);
}

char *pool_string(Pool *pool, const char *text, size_t length) {
    return memcpy(pool_allocate(pool, length + 1), text, length);
}

char *pool_copy(Pool *pool, const char *text) { return pool_string(pool, text, strlen(text)); }

void *pool_grow(Pool *pool, void *items, uint32_t *capacity, size_t item_size) {
    if (*capacity > UINT32_MAX / 4) escape_now(pool->escape);
    uint32_t wanted = *capacity < 4 ? 4 : *capacity + *capacity / 2;
    size_t old_size = *capacity * item_size;
    void *grown;
    if (old_size >= LARGE) {
        PoolBlock *block =
            realloc((PoolBlock *)items - 1, old_size + charge(pool, wanted * item_size - old_size));
        if (!block) escape_now(pool->escape);
        grown = link_block(block);
    } else {
        grown = pool_allocate(pool, wanted * item_size);
        if (items) memcpy(grown, items, old_size);
    }
    *capacity = wanted;
    return grown;
}

static void free_blocks(Pool *pool, const PoolBlock *kept) {
    for (PoolBlock *block = pool->blocks, *next; block; block = next) {
        next = block->next;
        if (block != kept) free(block);
    }
    *pool = (Pool){pool->escape};
}

void pool_reset(Pool *pool) {
    char *end = pool->end;
    if (!end) return free_blocks(pool, NULL);
    PoolBlock *kept = (PoolBlock *)(end - CHUNK) - 1;
    free_blocks(pool, kept);
    pool->next = add_block(pool, kept);
    pool->end = end;
}

void pool_free(Pool *pool) { free_blocks(pool, NULL); }
