// A hash table that remembers the order of insertion. Keys and values lie in the table itself, so a
// lookup touches one cache line; a list beside it has the order.
#pragma once

#include <string.h>

#include "common/arrays.h"

// A slot's tag says what its key is. A short text has up to 11 characters from 1 to 255: eight in
// the key, the first lowest, and three in the tag. With LONG_TEXT, the rest of the tag is a hash.
enum { EMPTY, INTEGER, SHORT_TEXT, TAG_SHIFT = 2, LONGEST_SHORT = 11 };
constexpr uint32_t LONG_TEXT = UINT32_C(1) << 31;

typedef struct LongKey {
    size_t length;
    uint8_t bytes[]; // each value in groups of 7 bits, the top bit set in all but its last
} LongKey;

typedef struct Slot {
    union {
        uint64_t key;
        LongKey *long_key;
    };
    uint64_t value;
    uint32_t tag;
    uint32_t position; // in the order
} Slot;

typedef struct Entry {
    uint32_t slot;   // or, with REMOVED, a later position before which all have been removed
    uint32_t serial; // it outlasts the closing of gaps, so that a loop can find its place again
} Entry;
constexpr uint32_t REMOVED = UINT32_C(1) << 31;

typedef struct Table {
    Slot *slots;
    uint64_t mask, count;
    uint64_t shift; // 64 less the bits of `mask`; or 0 once the table is scrambled
    uint64_t secrets[2];
    Entry *order;
    uint32_t order_count, order_room, next_serial;
} Table;

typedef struct Key {
    uint32_t tag;
    uint64_t number; // unless it is long
    const Bytes *bytes;
} Key;

static inline uint64_t folded_product(uint64_t a, uint64_t b) {
    unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

// A table starts by spreading integers by the golden ratio, which is quick, and under which counted
// keys hardly ever collide. But anyone can choose keys that do. So a table is *scrambled* for good
// when a search gets long, or at its first text. Nobody can foresee those homes without the
// secrets.
constexpr uint64_t GOLDEN = UINT64_C(0x9e3779b97f4a7c15);
enum { LONGEST_PLAIN_SEARCH = 24 };

static inline uint64_t home_of(const Table *table, uint32_t tag, uint64_t number) {
    if (tag == INTEGER && table->shift) return number * GOLDEN >> table->shift;
    uint64_t mixed =
        folded_product((tag & LONG_TEXT ? 0 : number) ^ table->secrets[0], tag ^ table->secrets[1]);
    return folded_product(mixed, GOLDEN) & table->mask;
}

// The key's slot, or the empty one where it would go. NULL if the table must be scrambled first.
static inline Slot *table_find(const Table *table, Key key) {
    if (key.tag != INTEGER && table->shift) return NULL;
    uint64_t i = home_of(table, key.tag, key.number);
    for (uint64_t tries = 0;; i = (i + 1) & table->mask) {
        Slot *slot = &table->slots[i];
        // NOLINTBEGIN(clang-analyzer-core.NullDereference): a key with LONG_TEXT has bytes
        if (slot->tag == key.tag &&
            (key.tag < LONG_TEXT
                 ? slot->key == key.number
                 : slot->long_key->length == key.bytes->count &&
                       memcmp(slot->long_key->bytes, key.bytes->at, key.bytes->count) == 0))
            return slot;
        // NOLINTEND(clang-analyzer-core.NullDereference)
        if (slot->tag == EMPTY) return slot;
        if (key.tag == INTEGER && ++tries == LONGEST_PLAIN_SEARCH && table->shift) return NULL;
    }
}

// Those that return false or NULL have faulted.
bool table_open(crsn_host *host, Table *table, const uint64_t secrets[2]);
void table_close(crsn_host *host, Table *table);
// `scratch` holds the key until it is next used.
bool table_long_key(crsn_host *host, const Table *table, const crsn_list *text, Bytes *scratch,
                    Key *key);
// Scrambles the table, and then does as table_find.
Slot *table_find_scrambled(crsn_host *host, Table *table, Key key);
// For a key that table_find has given that empty slot for. The value starts as 0.
Slot *table_insert(crsn_host *host, Table *table, Key key, Slot *empty);
void table_remove(crsn_host *host, Table *table, Slot *slot);
// The next slot in order, or NULL. A cursor starts as 0, and holds whatever is added or removed.
Slot *table_next(const Table *table, uint64_t *cursor);
bool table_key_text(crsn_host *host, const Slot *slot, Values *text);
