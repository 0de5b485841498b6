// Follows every way through the program, leaving out those that the flags make impossible.
#include <string.h>

#include "check/check.h"

enum { ORDER = CRSN_EQ | CRSN_LT | CRSN_GT, SIGN = CRSN_Z | CRSN_POS | CRSN_NEG };

typedef struct Walk {
    Checker *checker;
    Indices pending;
} Walk;

static uint32_t either(uint32_t a, uint32_t b) { return a == b ? a : SEVERAL_OPS; }

static void arrive(Walk *walk, uint32_t op, Facts news) {
    Facts *facts = &walk->checker->facts[op];
    if (facts->is_reached) {
        news.is_guessed &= facts->is_guessed;
        news.possible |= facts->possible;
        news.one_of = news.one_of && facts->one_of ? news.one_of | facts->one_of : 0;
        news.assigned |= facts->assigned;
        news.setter = either(news.setter, facts->setter);
        news.call = either(news.call, facts->call);
        news.earlier_call = either(news.earlier_call, facts->earlier_call);
        if (memcmp(&news, facts, sizeof news) == 0) return;
    }
    *facts = news;
    PUSH(walk->checker->pool, walk->pending, op);
}

// Narrows the facts to where the condition holds, and returns whether it can. A program that has
// tested for all three outcomes of a comparison, or all three signs, expects no fourth.
static bool assume(Facts *facts, Condition condition) {
    uint16_t flags = condition & ALL_FLAGS, before = facts->possible;
    if (condition & CONDITION_ANY) {
        facts->one_of = facts->one_of && !(facts->one_of & ~flags) ? facts->one_of : flags & before;
        return flags & before;
    }
    facts->possible &= ~flags;
    facts->is_guessed |= (before & ORDER && !(facts->possible & ORDER)) ||
                         (before & SIGN && !(facts->possible & SIGN));
    return !facts->one_of || facts->one_of & facts->possible;
}

static void apply(const Checker *c, uint32_t index, Facts *facts) {
    const Op *op = &c->program->ops.at[index];
    if (op_sets_flags(op)) {
        facts->possible = facts->one_of = 0;
        facts->setter = index;
    }
    if (!op_sets_flags(op) && c->settable[index]) facts->setter = SEVERAL_OPS;
    facts->possible |= c->settable[index];
    const Operand *operands = op_operands(c->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (writes_register(&operands[i]) && operands[i].value - REGISTER_RES < BANK_SIZE)
            facts->assigned |= 1U << (operands[i].value - REGISTER_RES);
    if (op->kind == OP_APPLY && op->form->is.traits & TRAIT_GIVES_RESULTS)
        facts->call = facts->earlier_call = SEVERAL_OPS;
    if (!op_is_call(op)) return;
    facts->assigned = 0;
    facts->earlier_call = facts->call;
    facts->call = index;
}

static void land_anywhere(Walk *walk) {
    const Program *program = walk->checker->program;
    const Facts unknown = {.is_reached = true,
                           .is_guessed = true,
                           .possible = ALL_FLAGS,
                           .one_of = 0,
                           .assigned = UINT16_MAX,
                           .setter = SEVERAL_OPS,
                           .call = SEVERAL_OPS,
                           .earlier_call = SEVERAL_OPS};
    for (uint32_t i = 0; i < program->ops.count; i++)
        if (walk->checker->analysis.has_skip[program->ops.at[i].region]) arrive(walk, i, unknown);
}

static void visit(Walk *walk, uint32_t index) {
    const Checker *c = walk->checker;
    const Op *op = &c->program->ops.at[index];
    Facts passed = c->facts[index], failed = passed;
    if (op->condition != ALWAYS && assume(&failed, condition_opposite(op->condition)))
        arrive(walk, index + 1, failed);
    if (op->condition != ALWAYS && !assume(&passed, op->condition)) return;
    apply(c, index, &passed);
    if (op_goes_on(op) && (op->kind != OP_CALL || c->returns[unit_called(c, op)]))
        arrive(walk, index + 1, passed);
    for (uint32_t n = op_target_count(op); n-- > 0;) {
        // The cases of a switch may well be all that there are.
        passed.is_guessed |= n == 0 && op->kind == OP_SWITCH && !op->has_else;
        arrive(walk, op_target(op, n), passed);
    }
}

void find_facts(Checker *c) {
    Walk walk = {.checker = c};
    c->facts = NEW_ARRAY(c->pool, Facts, c->program->ops.count);
    land_anywhere(&walk);
    EACH (routine, c->program->routines)
        arrive(&walk, (*routine)->entry,
               (Facts){.is_reached = true,
                       .setter = NO_SUCH_OP,
                       .call = NO_SUCH_OP,
                       .earlier_call = NO_SUCH_OP});
    while (walk.pending.count) visit(&walk, POP(walk.pending));
}
