// Facts have done their work once nothing moves any more, and give way to their values.
//
//   y = x, here from 0 to 19
//   k = y - 10                      →       k = x - 10
//
// With check_facts, this file also has native code test what the passes have relied on.
#include "jit/passes/passes.h"

static Value *new_check(Graph *g, Claim claim, Test holds, Value *a, Value *b) {
    Value *check = new_value(g, V_CHECK, 2, (Value *[]){a, b});
    check->test = holds;
    check->claim = claim;
    return check;
}

void claim_test(Graph *g, Block *block, Claim claim, Test holds, Value *a, Value *b) {
    if (!g->jit->options->checks_facts) return;
    PUSH(g->pool, g->checks, new_check(g, claim, holds, a, b));
    LAST(g->checks)->block = block;
}

void claim_interval(Graph *g, Block *block, Value *value, Interval interval) {
    if (!g->jit->options->checks_facts) return;
    if (interval.low > INT64_MIN)
        claim_test(g, block, CLAIM_INTERVAL, AS_SIGNED | IF_GREATER | IF_EQUAL, value,
                   graph_constant(g, (uint64_t)interval.low));
    if (interval.high < INT64_MAX)
        claim_test(g, block, CLAIM_INTERVAL, AS_SIGNED | IF_LESS | IF_EQUAL, value,
                   graph_constant(g, (uint64_t)interval.high));
}

void place_checks(Graph *g) {
    EACH (check, g->checks) PUSH(g->pool, (*check)->block->values, *check);
    g->checks.count = 0;
}

// Checks at run time that the access lies within its object's items. It asks the object itself, and
// so trusts nothing that the passes have remembered. A cell and a header both start with their
// handle.
static void check_address(Graph *g, const Value *access) {
    Value *owner = value_resolved(*table_entry(g, &g->owners, access->id + 1));
    bool is_cell = owner->op == V_CELL;
    if (is_cell || owner->op == V_OBJECT)
        PUSH(g->pool, g->current->values,
             new_check(g, CLAIM_ADDRESS, IF_EQUAL,
                       add_load(g, owner, NULL, 0, sizeof(uint64_t), UNCACHED), owner->args[0]));
    size_t count_at = is_cell ? offsetof(Cell, count) : offsetof(crsn_object, list.count);
    Value *count = add_load(g, owner, NULL, count_at, sizeof(uint64_t), UNCACHED);
    Value *first = is_cell ? ADD(g, IR_ADD, owner, graph_constant(g, offsetof(Cell, items)))
                           : add_load(g, owner, NULL, offsetof(crsn_object, list.items),
                                      sizeof(uint64_t), UNCACHED);
    Value *base = ADD(g, IR_ADD, access->args[0], graph_constant(g, access->offset));
    // An index may have high bits that the scaling loses.
    Value *address = ADD(g, IR_ADD, base, ADD(g, IR_SHL, access->args[1], graph_constant(g, 3)));
    Value *index = ADD(g, IR_SHR, ADD(g, IR_SUB, address, first), graph_constant(g, 3));
    PUSH(g->pool, g->current->values, new_check(g, CLAIM_ADDRESS, IF_LESS, index, count));
}

// Checks at run time that the access's record is alive.
static void check_record(Graph *g, const Value *access) {
    const Records *records = &g->jit->runtime->objects.records;
    Value *record = value_resolved(access->args[0]);
    if (record->op != V_RECORD) return;
    Value *key = ADD(g, IR_XOR, in_record(add_load(g, record, NULL, 0, sizeof(uint64_t), UNCACHED)),
                     record->args[0]);
    PUSH(g->pool, g->current->values,
         new_check(g, CLAIM_ADDRESS, IF_LESS,
                   ADD(g, IR_SUB, key, graph_constant(g, records->secret)),
                   graph_constant(g, records->kind_count)));
}

static void add_checks(Graph *g, Block *block) {
    Values values = take_values(g, block);
    EACH (each, values) {
        Value *value = *each;
        g->site = value->site;
        if (value->op == V_FACT) claim_interval(g, block, value->args[0], *value->interval);
        if (value->is_indexed && !value->replacement) check_address(g, value);
        if (value_reaches_field(value) && !value->replacement) check_record(g, value);
        PUSH(g->pool, block->values, value);
    }
    if (block->end->op == V_SWITCH)
        claim_test(g, block, CLAIM_ADDRESS, IF_LESS, block->end->args[0],
                   graph_constant(g, block->cases.count));
}

void forget_facts(Graph *g) {
    EACH (block, g->blocks) {
        if (g->jit->options->checks_facts) add_checks(g, *block);
        EACH (value, (*block)->values)
            if ((*value)->op == V_FACT && !(*value)->replacement)
                (*value)->replacement = (*value)->args[0];
    }
}
