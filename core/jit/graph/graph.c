#include "jit/graph/graph.h"

#include <string.h>

const OpInfo value_table[] = {PRIMITIVES(PRIMITIVE_INFO) VALUE_OPS(OP_INFO)};

Block *new_block(Graph *g, bool cold) {
    Block *block = NEW(g->pool, Block);
    block->id = ++g->block_count;
    block->cold = cold;
    return block;
}

void begin_block(Graph *g, Block *block) {
    block->site = g->site;
    PUSH(g->pool, g->blocks, block);
    g->current = block;
}

Values take_values(Graph *g, Block *block) {
    Values values = block->values;
    block->values = (Values){0};
    if (values.count) {
        block->values.capacity = values.count + 2;
        block->values.at = NEW_ARRAY(g->pool, Value *, block->values.capacity);
    }
    g->current = block;
    return values;
}

void add_edge(Graph *g, Block *from, Block *to) {
    PUSH(g->pool, from->successors, to);
    PUSH(g->pool, to->predecessors, from);
}

uint32_t predecessor_index(const Block *block, const Block *predecessor) {
    uint32_t index = 0;
    while (block->predecessors.at[index] != predecessor) index++;
    return index;
}

void remove_predecessor(Block *block, uint32_t index) {
    uint32_t last = --block->predecessors.count;
    block->predecessors.at[index] = block->predecessors.at[last];
    EACH (phi, block->phis)
        if ((*phi)->count) (*phi)->args[index] = (*phi)->args[--(*phi)->count];
}

Value *new_value(Graph *g, unsigned op, uint32_t count, Value *const *args) {
    Value *value = pool_allocate(g->pool, sizeof *value + count * sizeof(Value *));
    value->op = (uint8_t)op;
    value->count = count;
    value->id = g->value_count++;
    value->args = (Value **)(value + 1);
    value->site = g->site;
    value->block = g->current;
    if (count) memcpy((void *)value->args, (const void *)args, count * sizeof(Value *));
    return value;
}

Value *add_value(Graph *g, unsigned op, uint32_t count, Value *const *args) {
    Value *value = new_value(g, op, count, args);
    if (value_is(value, ENDS_BLOCK))
        g->current->end = value;
    else
        PUSH(g->pool, g->current->values, value);
    return value;
}

static struct ValueEntry *slot_for(const ValueTable *table, uint64_t key) {
    for (uint64_t at = (key ^ key >> 29) * UINT64_C(0x9e3779b97f4a7c15) >> 32;; at++) {
        struct ValueEntry *slot = &table->entries[at & (table->room - 1)];
        if (!slot->key || slot->key == key) return slot;
    }
}

Value **table_entry(Graph *g, ValueTable *table, uint64_t key) {
    if (table->count * 2 >= table->room) {
        ValueTable old = *table;
        table->room = old.room ? 4 * old.room : 64;
        table->entries = NEW_ARRAY(g->pool, struct ValueEntry, table->room);
        for (uint32_t i = 0; i < old.room; i++)
            if (old.entries[i].key) *slot_for(table, old.entries[i].key) = old.entries[i];
    }
    struct ValueEntry *slot = slot_for(table, key);
    table->count += !slot->key;
    slot->key = key;
    return &slot->value;
}

Value *graph_constant(Graph *g, uint64_t number) {
    Value **known = number ? table_entry(g, &g->constants, number) : &g->zero;
    if (*known) return *known;
    *known = new_value(g, V_CONSTANT, 0, NULL);
    (*known)->number = number;
    (*known)->block = NULL;
    return *known;
}

Value *add_result(Graph *g, uint32_t index) {
    Value *result = add_value(g, V_RESULT, 0, NULL);
    result->index = index;
    return result;
}

static Value *with_address(Value *value, uint64_t offset, uint8_t size) {
    value->offset = offset;
    value->size = size;
    return value;
}

Value *add_load(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size, Memory reads) {
    Value *load =
        with_address(ADD(g, V_LOAD, base, index ? index : graph_constant(g, 0)), offset, size);
    load->reads = reads;
    return load;
}

Value *add_store(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size, Value *value,
                 Memory changes) {
    Value *store = with_address(ADD(g, V_STORE, base, index ? index : graph_constant(g, 0), value),
                                offset, size);
    store->changes = changes;
    return store;
}

Value *add_guard(Graph *g, Test test, Value *a, Value *b, Value *state, Reason reason) {
    Value *guard = ADD(g, V_GUARD, a, b, state);
    guard->test = test;
    guard->reason = reason;
    return guard;
}

Value *new_proof(Graph *g, Block *block) {
    Value *proof = new_value(g, V_PROOF, 0, NULL);
    proof->block = block;
    return proof;
}

void end_with_jump(Graph *g, Block *to) {
    add_value(g, V_JUMP, 0, NULL);
    add_edge(g, g->current, to);
}

void end_with_branch(Graph *g, Test test, Value *a, Value *b, Block *then, Block *otherwise) {
    ADD(g, V_BRANCH, a, b)->test = test;
    add_edge(g, g->current, then);
    add_edge(g, g->current, otherwise);
}
