#include "table.h"

enum { LOG_FIRST_SLOTS = 3, FIRST_SLOTS = 1 << LOG_FIRST_SLOTS, MORE = 0x80, GROUP_BITS = 7 };

bool table_open(crsn_host *host, Table *table, const uint64_t secrets[2]) {
    *table = (Table){.slots = host->allocate(host, FIRST_SLOTS, sizeof(Slot)),
                     .mask = FIRST_SLOTS - 1,
                     .shift = 64 - LOG_FIRST_SLOTS,
                     .secrets = {secrets[0], secrets[1]}};
    return table->slots;
}

void table_close(crsn_host *host, Table *table) {
    for (uint64_t i = 0; table->slots && !table->shift && i <= table->mask; i++)
        if (table->slots[i].tag & LONG_TEXT) host->release(host, table->slots[i].long_key);
    host->release(host, table->slots);
    host->release(host, table->order);
}

bool table_long_key(crsn_host *host, const Table *table, const crsn_list *text, Bytes *scratch,
                    Key *key) {
    enum { LONGEST_VALUE = 10 };
    scratch->count = 0;
    if (!bytes_reserve(host, scratch, text->count * LONGEST_VALUE + sizeof(uint64_t))) return false;
    uint8_t *end = scratch->at;
    for (uint64_t i = 0; i < text->count; i++) {
        uint64_t value = text->items[i];
        for (; value >= MORE; value >>= GROUP_BITS) *end++ = (uint8_t)(value | MORE);
        *end++ = (uint8_t)value;
    }
    memset(end, 0, sizeof(uint64_t));
    uint64_t hash = scratch->count = (size_t)(end - scratch->at), word;
    for (const uint8_t *at = scratch->at; at < end; at += sizeof word) {
        memcpy(&word, at, sizeof word);
        hash = folded_product(word ^ table->secrets[0], hash ^ table->secrets[1]);
    }
    *key = (Key){.tag = (uint32_t)(hash ^ hash >> 32) | LONG_TEXT, .bytes = scratch};
    return true;
}

// Moves the keys to that many new slots, with that `shift`.
static bool rebuild(crsn_host *host, Table *table, uint64_t count, uint64_t shift) {
    Slot *old = table->slots, *end = old + table->mask + 1;
    Slot *slots = host->allocate(host, count, sizeof *slots);
    if (!slots) return false;
    table->slots = slots;
    table->mask = count - 1;
    table->shift = shift;
    for (const Slot *slot = old; slot < end; slot++) {
        if (slot->tag == EMPTY) continue;
        uint64_t i = home_of(table, slot->tag, slot->key);
        while (slots[i].tag != EMPTY) i = (i + 1) & table->mask;
        slots[i] = *slot;
        table->order[slot->position].slot = (uint32_t)i;
    }
    host->release(host, old);
    return true;
}

static bool scramble(crsn_host *host, Table *table) {
    if (table->count) return rebuild(host, table, table->mask + 1, 0);
    table->shift = 0;
    return true;
}

Slot *table_find_scrambled(crsn_host *host, Table *table, Key key) {
    return scramble(host, table) ? table_find(table, key) : NULL;
}

static void close_gaps(Table *table) {
    bool renumbers = table->next_serial == UINT32_MAX;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < table->order_count; i++) {
        Entry entry = table->order[i];
        if (entry.slot & REMOVED) continue;
        if (renumbers) entry.serial = kept;
        table->order[table->slots[entry.slot].position = kept++] = entry;
    }
    table->order_count = kept;
    if (renumbers) table->next_serial = kept;
}

static bool make_room_in_order(crsn_host *host, Table *table) {
    if (table->count < table->order_count / 2 || table->next_serial == UINT32_MAX)
        close_gaps(table);
    if (table->order_count < table->order_room) return true;
    if (table->order_room >= INT32_MAX / 2) {
        host->fault(host, "a dictionary cannot hold more keys");
        return false;
    }
    uint32_t room = 2 * table->order_room + FIRST_SLOTS / 2;
    Entry *order = host->resize(host, table->order, room, sizeof *order);
    if (order) {
        table->order = order;
        table->order_room = room;
    }
    return order;
}

Slot *table_insert(crsn_host *host, Table *table, Key key, Slot *empty) {
    if ((table->order_count == table->order_room || table->next_serial == UINT32_MAX) &&
        !make_room_in_order(host, table))
        return NULL;
    if (table->count > table->mask / 8 * 5 + 3) {
        if (!rebuild(host, table, 2 * (table->mask + 1), table->shift - (table->shift != 0)) ||
            !(empty = table_find(table, key) ?: table_find_scrambled(host, table, key)))
            return NULL;
    }
    Slot slot = {.key = key.number, .tag = key.tag, .position = table->order_count};
    if (key.tag & LONG_TEXT) {
        if (!(slot.long_key = host->resize(host, NULL, 1, sizeof(LongKey) + key.bytes->count)))
            return NULL;
        memcpy(slot.long_key->bytes, key.bytes->at, slot.long_key->length = key.bytes->count);
    }
    table->order[table->order_count++] =
        (Entry){(uint32_t)(empty - table->slots), table->next_serial++};
    table->count++;
    *empty = slot;
    return empty;
}

// Later keys of the same run move back, so that none lies beyond an empty slot from its home.
void table_remove(crsn_host *host, Table *table, Slot *slot) {
    if (slot->tag & LONG_TEXT) host->release(host, slot->long_key);
    table->order[slot->position].slot = REMOVED | (slot->position + 1);
    table->count--;
    uint64_t gap = (uint64_t)(slot - table->slots), mask = table->mask, passed = 0;
    for (uint64_t i = (gap + 1) & mask; (slot = &table->slots[i])->tag != EMPTY;
         i = (i + 1) & mask, passed++) {
        if (((i - home_of(table, slot->tag, slot->key)) & mask) < ((i - gap) & mask)) continue;
        table->slots[gap] = *slot;
        table->order[slot->position].slot = (uint32_t)gap;
        gap = i;
    }
    table->slots[gap].tag = EMPTY;
    if (table->count < table->order_count / 4) close_gaps(table);
    if (table->shift && passed > LONGEST_PLAIN_SEARCH) scramble(host, table);
}

// Shortens the way for the next time, so that taking the oldest key again and again stays quick.
static uint32_t skip_removed(const Table *table, uint32_t position) {
    Entry *order = table->order;
    uint32_t end = position;
    while (end < table->order_count && order[end].slot & REMOVED) end = order[end].slot & ~REMOVED;
    for (uint32_t next; position < end; position = next) {
        next = order[position].slot & ~REMOVED;
        order[position].slot = REMOVED | end;
    }
    return end;
}

// The cursor has the least serial that is wanted, above a guess at its position.
Slot *table_next(const Table *table, uint64_t *cursor) {
    uint32_t serial = (uint32_t)(*cursor >> 32), low = (uint32_t)*cursor, high = table->order_count;
    if (low > high || (low && table->order[low - 1].serial + 1 != serial)) {
        for (low = 0; low < high;) {
            uint32_t middle = low + (high - low) / 2;
            if (table->order[middle].serial < serial)
                low = middle + 1;
            else
                high = middle;
        }
    }
    low = skip_removed(table, low);
    if (low == table->order_count) return NULL;
    *cursor = (table->order[low].serial + UINT64_C(1)) << 32 | (low + 1);
    return &table->slots[table->order[low].slot];
}

bool table_key_text(crsn_host *host, const Slot *slot, Values *text) {
    text->count = 0;
    if (!values_reserve(host, text, slot->tag & LONG_TEXT ? slot->long_key->length : LONGEST_SHORT))
        return false;
    unsigned __int128 rest = (unsigned __int128)(slot->tag >> TAG_SHIFT) << 64 | slot->key;
    for (; slot->tag < LONG_TEXT && rest; rest >>= 8) text->at[text->count++] = (uint8_t)rest;
    for (size_t i = 0; slot->tag & LONG_TEXT && i < slot->long_key->length;) {
        uint64_t value = 0, byte = MORE;
        for (unsigned shift = 0; byte & MORE; shift += GROUP_BITS)
            value |= ((byte = slot->long_key->bytes[i++]) & ~MORE) << shift;
        text->at[text->count++] = value;
    }
    return true;
}
