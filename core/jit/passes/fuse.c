// Lets an instruction read its operand from memory, where nothing else wants that load. This saves
// an instruction and a register.
//
//   count = header.count
//   guard i < count              →          guard i < [header.count]
//
// It relies on remove_unused, and comes last: a fused load happens where its user stands.
#include "jit/passes/passes.h"

// Counts the uses of each argument, up to 2. A state counts its own arguments once.
static void count_uses(Graph *g, const Value *value, uint8_t *uses) {
    for (uint32_t i = 0; i < value->count; i++) {
        Value *arg = value->args[i];
        if (arg->op == V_STATE && !uses[arg->id]) count_uses(g, arg, uses);
        uses[arg->id] += uses[arg->id] < 2;
    }
}

static bool may_read_memory(const Value *value, uint32_t operand) {
    if (value->op == V_GUARD || value->op == V_BRANCH) return !(value->test & AS_FLOAT);
    return value_is(value, FUSES_LOAD) &&
           (operand == 1 || (value_is(value, COMMUTES) && !value_is_known(value->args[1])));
}

// Fuses one of the value's loads, if the value is its only user. A load has the current stamp if
// nothing has been stored or called since.
static void fuse_operand(const Graph *g, Value *value, const uint8_t *uses) {
    for (uint32_t i = 2; i-- > 0 && may_read_memory(value, i);) {
        Value *load = value->args[i];
        if (load->op != V_LOAD || load->stamp != g->stamp || uses[load->id] != 1) continue;
        load->is_fused = true;
        if (!is_binary(value->op)) return;
        value->args[i] = value->args[1];
        value->args[1] = load;
        return;
    }
}

void fuse_loads(Graph *g) {
    uint8_t *uses = NEW_ARRAY(g->pool, uint8_t, g->value_count);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block) count_uses(g, value, uses);
    EACH (block, g->blocks) {
        g->stamp++;
        EACH_VALUE (value, *block) {
            fuse_operand(g, value, uses);
            if (value->op == V_LOAD && value->size == sizeof(uint64_t) && !value->stays_in_memory)
                value->stamp = g->stamp;
            g->stamp += value->op == V_STORE || value_is(value, IS_CALL);
        }
    }
}
