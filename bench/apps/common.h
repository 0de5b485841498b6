// What the C versions share: the generator, a growing array, a string builder and two plain hash
// tables.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t seed = 1;
static inline int64_t rnd(int64_t n) { return (seed = seed * 48271 % 2147483647) % n; }

#define LIST(T)             \
    struct {                \
        T *items;           \
        size_t count, room; \
    }
#define PUSH(list, value)                                                             \
    do {                                                                              \
        if ((list).count == (list).room) {                                            \
            (list).room = (list).room ? (list).room * 2 : 4;                          \
            (list).items = realloc((list).items, (list).room * sizeof *(list).items); \
        }                                                                             \
        (list).items[(list).count++] = (value);                                       \
    } while (0)

typedef struct {
    char *text;
    size_t size, room;
} Builder;
static inline void append_n(Builder *b, const char *text, size_t size) {
    if (b->size + size + 1 > b->room)
        b->text = realloc(b->text, b->room = 2 * (b->size + size) + 16);
    memcpy(b->text + b->size, text, size);
    b->text[b->size += size] = 0;
}
static inline void append(Builder *b, const char *text) { append_n(b, text, strlen(text)); }

// Integer keys, open addressing. A value of 0 means absent.
typedef struct {
    struct IntSlot {
        int64_t key;
        intptr_t value;
    } *slots;
    size_t count, room;
} IntMap;
static inline struct IntSlot *int_slot(IntMap *m, int64_t key) {
    size_t i = (uint64_t)key * 0x9e3779b97f4a7c15u >> 32 & (m->room - 1);
    while (m->slots[i].value && m->slots[i].key != key) i = (i + 1) & (m->room - 1);
    return &m->slots[i];
}
static inline intptr_t int_get(IntMap *m, int64_t key) {
    return m->room ? int_slot(m, key)->value : 0;
}
static inline void int_set(IntMap *m, int64_t key, intptr_t value) {
    if (2 * m->count >= m->room) {
        IntMap old = *m;
        m->room = old.room ? old.room * 2 : 16;
        m->slots = calloc(m->room, sizeof *m->slots);
        for (size_t i = 0; i < old.room; i++)
            if (old.slots[i].value) *int_slot(m, old.slots[i].key) = old.slots[i];
        free(old.slots);
    }
    struct IntSlot *slot = int_slot(m, key);
    m->count += !slot->value;
    *slot = (struct IntSlot){key, value};
}

// Text keys, which are copied.
typedef struct {
    struct TextSlot {
        char *key;
        void *value;
    } *slots;
    size_t count, room;
} TextMap;
static inline struct TextSlot *text_slot(TextMap *m, const char *key) {
    uint32_t hash = 2166136261u;
    for (const char *c = key; *c; c++) hash = (hash ^ (uint8_t)*c) * 16777619u;
    size_t i = hash & (m->room - 1);
    while (m->slots[i].key && strcmp(m->slots[i].key, key) != 0) i = (i + 1) & (m->room - 1);
    return &m->slots[i];
}
static inline void *text_get(TextMap *m, const char *key) {
    return m->room ? text_slot(m, key)->value : 0;
}
static inline void text_set(TextMap *m, const char *key, void *value) {
    if (2 * m->count >= m->room) {
        TextMap old = *m;
        m->room = old.room ? old.room * 2 : 16;
        m->slots = calloc(m->room, sizeof *m->slots);
        for (size_t i = 0; i < old.room; i++)
            if (old.slots[i].key) *text_slot(m, old.slots[i].key) = old.slots[i];
        free(old.slots);
    }
    struct TextSlot *slot = text_slot(m, key);
    if (!slot->key) slot->key = strdup(key), m->count++;
    slot->value = value;
}
