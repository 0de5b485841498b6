// Keeps an object's header and its fields in variables from one use to the next, and loads them
// before a loop that cannot change them. A slow path can change anything, so it loads afresh all
// that is being kept; what no later code uses is dropped as usual.
#include "jit/passes/passes.h"

enum { MOST_KEYS = 64 };

typedef uint64_t Keys;

// One thing that can be kept: the header for a handle, or a field of that or of a fixed address.
typedef struct Key {
    const Value *model;
    Value *root;   // the handle, or the address
    uint8_t owner; // 1 + the key of the header, or 0
} Key;

typedef struct Flow {
    Keys kept, defined; // at the block's end; the latter have their roots
    Keys hoisted;
} Flow;

typedef struct Cache {
    Graph *g;
    Key keys[MOST_KEYS];
    uint32_t count, first_variable;
    Keys changed_by[EVERYTHING + 1], always_defined;
    Flow *flows; // by block
} Cache;

static Keys bit_of(const Value *value) { return value->key ? UINT64_C(1) << (value->key - 1) : 0; }

static bool is_same(const Key *a, const Key *b) {
    return a->model->op == b->model->op && a->model->number == b->model->number &&
           a->model->depends == b->model->depends && a->owner == b->owner &&
           value_is_equal(a->root, b->root);
}

// Only what can be loaded at any time without harm: not the fields of an object's own data.
static void assign_key(Cache *c, Value *value) {
    if (value->op != V_OBJECT && value->op != V_FIELD) return;
    Value *base = value_resolved(value->args[0]);
    Key key = {value, base};
    if (value->op == V_FIELD && !value_is_known(base)) {
        if (base->op != V_OBJECT || !base->key) return;
        key = (Key){value, value_resolved(base->args[0]), base->key};
    }
    uint32_t index = 0;
    while (index < c->count && !is_same(&c->keys[index], &key)) index++;
    if (index == MOST_KEYS) return;
    if (index == c->count) c->keys[c->count++] = key;
    value->key = (uint8_t)(index + 1);
    *(value_is_known(key.root) ? &c->always_defined : &key.root->rooted_keys) |= bit_of(value);
    for (int changes = 1; changes <= EVERYTHING; changes++)
        if (changes & value->depends) c->changed_by[changes] |= bit_of(value);
}

static void load_keys(const Cache *c, Keys keys) {
    Graph *g = c->g;
    EACH_BIT (index, keys) {
        const Key *key = &c->keys[index];
        Value *value =
            ADD(g, key->model->op,
                key->owner ? read_variable(g, c->first_variable + key->owner - 1) : key->root);
        value->number = key->model->number;
        value->size = key->model->size;
        write_variable(g, c->first_variable + (uint32_t)index, value);
    }
}

static void rewrite(const Cache *c, Value *value, Keys kept) {
    Graph *g = c->g;
    uint32_t variable = c->first_variable + value->key - 1;
    g->site = value->site;
    if (kept & bit_of(value)) {
        value->replacement = read_variable(g, variable);
        return;
    }
    PUSH(g->pool, g->current->values, value);
    if (value->key) write_variable(g, variable, value);
    if (g->current->cold) load_keys(c, kept & c->changed_by[value->changes]);
}

// Returns whether the block's flow changed.
static bool pass_through(const Cache *c, Block *block, bool rewrites) {
    Keys kept = block->index ? UINT64_MAX : 0,
         defined = block->index ? UINT64_MAX : c->always_defined;
    EACH (from, block->predecessors) {
        kept &= c->flows[(*from)->index].kept;
        defined &= c->flows[(*from)->index].defined;
    }
    EACH (phi, block->phis) kept &= ~(*phi)->rooted_keys, defined |= (*phi)->rooted_keys;
    Values values = block->values;
    c->g->current = block;
    if (rewrites) block->values = (Values){0};
    EACH (each, values) {
        if (rewrites) rewrite(c, *each, kept);
        if (!block->cold) kept &= ~c->changed_by[(*each)->changes];
        kept = (kept | bit_of(*each)) & ~(*each)->rooted_keys;
        defined |= (*each)->rooted_keys;
    }
    Flow *flow = &c->flows[block->index], was = *flow;
    if (rewrites) load_keys(c, flow->hoisted & defined & ~kept);
    *flow = (Flow){kept | (flow->hoisted & defined), defined, flow->hoisted};
    return flow->kept != was.kept || flow->defined != was.defined;
}

static void plan_hoisting(const Cache *c, const Loop *loop) {
    Graph *g = c->g;
    Keys used = 0, changed = 0;
    g->stamp++;
    EACH (member, loop->members) {
        (*member)->stamp = g->stamp;
        EACH_VALUE (value, *member) {
            changed |= value->rooted_keys;
            if (!(*member)->cold) used |= bit_of(value), changed |= c->changed_by[value->changes];
        }
    }
    EACH_BIT (index, used)
        if (c->keys[index].owner) used |= UINT64_C(1) << (c->keys[index].owner - 1);
    EACH (member, loop->members)
        EACH (from, (*member)->predecessors)
            if ((*from)->stamp != g->stamp) c->flows[(*from)->index].hoisted |= used & ~changed;
}

void cache_fields(Graph *g) {
    Cache c = {g, .first_variable = g->variable_count};
    g->variable_count += MOST_KEYS;
    // If there are too few keys, the loops get them.
    for (int in_loop = 1; in_loop >= 0; in_loop--)
        EACH (block, g->blocks)
            if (((*block)->depth > 0) == in_loop)
                EACH (value, (*block)->values) assign_key(&c, *value);
    if (c.count == 0) return;
    c.flows = NEW_ARRAY(g->pool, Flow, g->blocks.count);
    for (uint32_t i = 0; i < g->blocks.count; i++) c.flows[i] = (Flow){UINT64_MAX, UINT64_MAX};
    EACH (loop, g->loops) plan_hoisting(&c, loop);
    Blocks order = remove_unreached(g);
    for (bool changed = true; changed;) {
        changed = false;
        EACH (block, order) changed |= pass_through(&c, *block, false);
    }
    EACH (block, order) pass_through(&c, *block, true);
    close_phis(g);
}
