// A switch becomes tables where its cases lie close together, and a binary search between those.
#include "ir/builder.h"

enum { FEWEST_IN_TABLE = 4, ENTRIES_PER_CASE = 8, LARGEST_TABLE = 4096 };

typedef struct Choice {
    Ir *ir;
    uint32_t op;
    Var value;
    FragmentId otherwise;
} Choice;

static FragmentId arm_at(Ir *ir, uint32_t op) {
    return ir_fragment_at(ir, spot_at(ir_follow(ir, op), false));
}

// Emits one jump table for the cases, whose gaps lead to the default. It falls through for a value
// outside the table.
static void emit_table(const Choice *choice, const Case *cases, uint32_t count) {
    Ir *ir = choice->ir;
    uint32_t list = ir->lists.count;
    for (uint32_t i = 0; i < count; i++) {
        while (ir->lists.count - list < (uint64_t)cases[i].value - (uint64_t)cases->value)
            PUSH(ir->pool, ir->lists, choice->otherwise);
        PUSH(ir->pool, ir->lists, arm_at(ir, cases[i].target));
    }
    IrInsn *insn =
        ir_emit(ir, IR_TABLE, VAR_NONE, choice->value, ir_constant(ir, (uint64_t)cases->value));
    insn->list = list;
    insn->listed = (uint16_t)(ir->lists.count - list);
}

static Predicate against(const Choice *choice, Test test, const Case *one) {
    return (Predicate){test, choice->value, ir_constant(choice->ir, (uint64_t)one->value)};
}

// Returns where to divide the cases: at a much wider gap near the middle, if there is one. That
// keeps clusters whole and the search short.
static uint32_t split_of(const Case *cases, uint32_t count) {
    uint32_t best = count / 2;
    for (uint32_t i = count / 4 + 1; i <= count - count / 4 - 1; i++)
        if ((uint64_t)cases[i].value - (uint64_t)cases[i - 1].value >
            2 * ((uint64_t)cases[best].value - (uint64_t)cases[best - 1].value))
            best = i;
    return best;
}

// Ends the current fragment with a jump to the matching one of these sorted cases.
static void choose(const Choice *choice, const Case *cases, uint32_t count) {
    Ir *ir = choice->ir;
    uint64_t span = count ? (uint64_t)cases[count - 1].value - (uint64_t)cases->value : 0;
    if (count < FEWEST_IN_TABLE) {
        for (uint32_t i = 0; i < count; i++)
            ir_branch(ir, against(choice, IF_EQUAL, &cases[i]), arm_at(ir, cases[i].target));
    } else if (span < LARGEST_TABLE && span < (uint64_t)count * ENTRIES_PER_CASE) {
        emit_table(choice, cases, count);
    } else {
        uint32_t split = split_of(cases, count);
        FragmentId low = ir_reserve(ir, choice->op + 1, FRAGMENT_INNER, false),
                   high = ir_reserve(ir, choice->op + 1, FRAGMENT_INNER, false);
        ir_branch(ir, against(choice, AS_SIGNED | IF_LESS, &cases[split]), low);
        ir_jump(ir, high);
        ir_begin(ir, low);
        choose(choice, cases, split);
        ir_begin(ir, high);
        return choose(choice, cases + split, count - split);
    }
    ir_jump(ir, choice->otherwise);
}

void ir_switch(Ir *ir, uint32_t index, Var value) {
    const Op *op = op_of(ir, index);
    choose(&(Choice){.ir = ir, .op = index, .value = value, .otherwise = arm_at(ir, op->target)},
           op->cases->at, op->cases->count);
}
