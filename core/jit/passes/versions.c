#include "jit/passes/versions.h"

enum { MOST_STORES_PASSED = 12 };

Versions versions_open(Graph *g) {
    return (Versions){.by_block = NEW_ARRAY(g->pool, struct BlockVersions, g->blocks.count),
                      .earlier = NEW_ARRAY(g->pool, Value *, g->value_count)};
}

// The version that every way into the block has, or NULL.
static Value *common_version(const Versions *versions, const Block *block, unsigned part) {
    const Loop *loop = block->loop;
    if (block_is_header(block))
        return loop->changes >> part & 1 ? NULL
                                         : versions->by_block[loop->preheader->index].of[part];
    Value *common = NULL;
    EACH (from, block->predecessors) {
        Value *version = versions->by_block[(*from)->index].of[part];
        if ((*from)->index >= block->index || (common && common != version)) return NULL;
        common = version;
    }
    return common;
}

void versions_enter(Graph *g, Versions *versions, const Block *block) {
    Value *own = NULL;
    versions->current = &versions->by_block[block->index];
    for (unsigned part = 0; part < MEMORY_PARTS; part++) {
        Value *common = common_version(versions, block, part);
        if (!common && !own) own = new_value(g, V_VERSION, 0, NULL);
        versions->current->of[part] = common ? common : own;
    }
}

void versions_note(Versions *versions, Value *effect) {
    EACH_BIT (part, effect->changes) {
        versions->earlier[effect->id] = versions->current->of[part];
        versions->current->of[part] = effect;
    }
}

static bool is_plain_store(const Value *version, const Value *load) {
    return version->op == V_STORE && version->changes == load->reads && version->size == load->size;
}

static bool has_same_base(const Value *a, const Value *b) {
    return a->args[0] == b->args[0] && a->args[1] == b->args[1];
}

static bool has_fixed_offset(const Value *access) { return value_is_exactly(access->args[1], 0); }

// Whether the store surely misses what the load reads. Windows may overlap, but headers and records
// do not: two different members of those are never the same place.
static bool is_elsewhere(const Value *store, const Value *load) {
    bool are_members =
        load->reads == MEMORY_PLACES ||
        (load->reads == MEMORY_FIELDS && has_fixed_offset(store) && has_fixed_offset(load));
    return store->offset != load->offset && (are_members || has_same_base(store, load));
}

Value *version_seen(const Versions *versions, const Value *load) {
    Value *version = versions->current->of[__builtin_ctz(load->reads)];
    for (int i = 0;
         i < MOST_STORES_PASSED && is_plain_store(version, load) && is_elsewhere(version, load);
         i++)
        version = versions->earlier[version->id];
    return version;
}

Value *stored_value(const Value *load, const Value *version) {
    bool is_same = is_plain_store(version, load) && has_same_base(version, load) &&
                   version->offset == load->offset;
    return is_same && load->size == sizeof(uint64_t) ? version->args[2] : NULL;
}
