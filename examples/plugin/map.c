// A hash map from text to a value, as a crsn object. Entries keep the order of their insertion.
#include <crsn/ext.h>
#include <string.h>

typedef struct Entry {
    crsn_list key;
    uint64_t hash, value;
} Entry;

typedef struct Map {
    Entry *entries;
    uint64_t *slots; // 1 + an index into the entries, or 0; twice as many as the capacity
    uint64_t count, capacity;
} Map;

typedef struct Settings {
    bool fold_case;
} Settings;

static uint64_t folded(const crsn_call *call, uint64_t c) {
    bool folds = ((const Settings *)call->state)->fold_case && c >= 'A' && c <= 'Z';
    return folds ? c - 'A' + 'a' : c;
}

static uint64_t hash_key(const crsn_call *call) {
    const crsn_list *key = call->in[1].list;
    uint64_t hash = 0;
    for (uint64_t i = 0; i < key->count; i++)
        hash = (hash + folded(call, key->items[i]) + 1) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 32;
}

static bool has_key(const crsn_call *call, const Entry *entry) {
    const crsn_list *key = call->in[1].list;
    uint64_t same = 0;
    while (same < key->count && same < entry->key.count &&
           folded(call, key->items[same]) == entry->key.items[same])
        same++;
    return same == key->count && same == entry->key.count;
}

// The slot that holds the call's key; or, with no call, the first free one.
static uint64_t *slot_for(const Map *map, uint64_t hash, const crsn_call *call) {
    for (;; hash++) {
        uint64_t *slot = &map->slots[hash & (2 * map->capacity - 1)];
        if (!*slot || (call && has_key(call, &map->entries[*slot - 1]))) return slot;
    }
}

// The host's memory counts toward --max-memory. When it fails, it has already faulted.
static bool grow(crsn_host *host, Map *map) {
    uint64_t capacity = map->capacity ? 2 * map->capacity : 8;
    Entry *entries = host->resize(host, map->entries, capacity, sizeof *entries);
    if (!entries) return false;
    map->entries = entries;
    uint64_t *slots = host->allocate(host, 2 * capacity, sizeof *slots);
    if (!slots) return false;
    host->release(host, map->slots);
    *map = (Map){entries, slots, map->count, capacity};
    for (uint64_t i = 0; i < map->count; i++) *slot_for(map, entries[i].hash, NULL) = i + 1;
    return true;
}

static void destroy(crsn_host *host, crsn_object *object) {
    Map *map = object->data;
    if (!map) return;
    for (uint64_t i = 0; i < map->count; i++) host->release(host, map->entries[i].key.items);
    host->release(host, map->entries);
    host->release(host, map->slots);
    host->release(host, map);
}

// A value may be a handle, and the collector must not delete its object while the map has it.
static void report(crsn_host *host, const crsn_object *object) {
    const Map *map = object->data;
    for (uint64_t i = 0; map && i < map->count; i++) host->report(host, &map->entries[i].value, 1);
}

static const crsn_type map_type = {sizeof(crsn_type), "map", .destroy = destroy, .report = report};

static void run_new(crsn_call *call) {
    crsn_host *host = call->host;
    crsn_object *object = host->create(host, &map_type);
    if (!object) return;
    object->data = host->allocate(host, 1, sizeof(Map));
    if (object->data && grow(host, object->data))
        call->out[0].u = object->handle;
    else
        host->destroy(host, object);
}

static void run_set(crsn_call *call) {
    Map *map = call->in[0].object->data;
    if (map->count == map->capacity && !grow(call->host, map)) return;
    uint64_t hash = hash_key(call), *slot = slot_for(map, hash, call);
    if (!*slot) {
        const crsn_list *key = call->in[1].list;
        uint64_t *items = call->host->allocate(call->host, key->count, sizeof *items);
        if (!items) return;
        for (uint64_t i = 0; i < key->count; i++) items[i] = folded(call, key->items[i]);
        map->entries[map->count] = (Entry){{items, key->count}, hash, 0};
        *slot = ++map->count;
    }
    map->entries[*slot - 1].value = call->in[2].u;
}

static void run_get(crsn_call *call) {
    const Map *map = call->in[0].object->data;
    uint64_t slot = *slot_for(map, hash_key(call), call);
    call->out[0].u = slot ? map->entries[slot - 1].value : 0;
    call->flags = crsn_sign(call->out[0].u) | (slot ? 0 : CRSN_EMPTY);
}

static void run_entry(crsn_call *call) {
    const Map *map = call->in[1].object->data;
    call->flags = call->in[2].u < map->count ? 0 : CRSN_REFUSED;
    if (call->flags) return;
    const Entry *entry = &map->entries[call->in[2].u];
    crsn_object *buffer = call->in[0].object;
    if (buffer->capacity) buffer->list.count = 0;
    call->host->append(call->host, buffer, entry->key.items, entry->key.count);
    call->out[0].u = entry->value;
}

static void run_size(crsn_call *call) {
    call->out[0].u = ((const Map *)call->in[0].object->data)->count;
    call->flags = crsn_sign(call->out[0].u);
}

// The same in primitives, so that it costs one load.
static void lower_size(crsn_lowering *l) {
    crsn_ref count = l->load_field(l, l->object_data(l, l->in[0]), offsetof(Map, count));
    l->output(l, 0, count);
    l->sign_flags(l, count);
}

static void expand_each(crsn_expansion *x, const crsn_node *form) {
    if (form->count < 5) {
        x->error(x, form->items[0], "'map-each' needs an index, a value, a key buffer and a map");
        return;
    }
    x->emit(x, form,
            "(ld $1 -1)"
            "(loop (add $1 1) (map-entry $2 $3 $4! $1 (inval? (break))) $5...)");
}

static const crsn_instruction instructions[] = {
    {"map-new", "Wr.new:map", run_new, 0, "A new, empty map."},
    {"map-set", "@map Text'key Rd", run_set, 0, "Set a key's value."},
    {"map-get", "Wr @map Text'key", run_get, 0, "A key's value; 0 and empty if it has none."},
    {"map-entry", "Wr'value @Items'key @map Rd'index", run_entry, 0,
     "The value and key of an entry; refused past the last."},
    {"map-size", "Wr.int @map", run_size, 0, "How many entries there are.", lower_size},
    {0},
};

static const crsn_syntax syntax[] = {
    {"map-each", "RW'index Wr'value @Items'key @map INSTRUCTION...", expand_each,
     "Run the instructions for each entry; (break) and (continue) work."},
    {0},
};

static const crsn_setting settings[] = {
    {"fold_case", CRSN_SETTING_BOOL, offsetof(Settings, fold_case), "false",
     "Take A to Z in keys as a to z."},
    {0},
};

static const crsn_type *const types[] = {&map_type, NULL};

CRSN_EXTENSION("map", "Hash maps from text to values.", instructions, .types = types,
               .syntax = syntax, .settings = settings, .state_size = sizeof(Settings),
               .reports_handles = true);
