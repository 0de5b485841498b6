#include "jit/graph/graph.h"

#include <string.h>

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
    value->args = (Value **)(value + 1);
    value->site = g->site;
    value->block = g->current;
    if (count) memcpy((void *)value->args, (const void *)args, count * sizeof(Value *));
    return value;
}

Value *add_value(Graph *g, unsigned op, uint32_t count, Value *const *args) {
    Value *value = new_value(g, op, count, args);
    if (op >= V_JUMP)
        g->current->end = value;
    else
        PUSH(g->pool, g->current->values, value);
    return value;
}

Value *graph_constant(Graph *g, uint64_t number) {
    Value *value = new_value(g, V_CONSTANT, 0, NULL);
    value->number = number;
    return value;
}

Value *add_result(Graph *g, uint32_t index) {
    Value *result = add_value(g, V_RESULT, 0, NULL);
    result->number = index;
    return result;
}

static Value *with_address(Value *value, uint64_t offset, uint8_t size) {
    value->number = offset;
    value->size = size;
    return value;
}

Value *add_field(Graph *g, Value *base, uint64_t offset, uint8_t size, uint8_t depends) {
    Value *field = with_address(ADD(g, V_FIELD, base), offset, size);
    field->depends = depends;
    return field;
}

Value *add_load(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size) {
    return with_address(ADD(g, V_LOAD, base, index ? index : graph_constant(g, 0)), offset, size);
}

Value *add_store(Graph *g, Value *base, Value *index, uint64_t offset, uint8_t size, Value *value) {
    return with_address(ADD(g, V_STORE, base, index ? index : graph_constant(g, 0), value), offset,
                        size);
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
