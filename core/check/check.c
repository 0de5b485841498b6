#include "check/check.h"

static void survey(Checker *c) {
    const Program *program = c->program;
    c->settable = NEW_ARRAY(c->pool, uint16_t, program->ops.count);
    c->returns = NEW_ARRAY(c->pool, bool, c->analysis.units.count);
    c->result_counts = NEW_ARRAY(c->pool, uint8_t, c->analysis.units.count);
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Op *op = &program->ops.at[i];
        uint32_t unit = c->analysis.unit_of[i];
        c->settable[i] = flags_settable(program, op);
        if (op->kind != OP_RETURN) continue;
        c->returns[unit] = true;
        if (op->operand_count > c->result_counts[unit])
            c->result_counts[unit] = (uint8_t)op->operand_count;
    }
}

static void check_returns(Checker *c) {
    for (uint32_t i = 0; i < c->program->ops.count; i++) {
        const Op *op = &c->program->ops.at[i];
        if (op->kind != OP_BARRIER_CLOSE || !c->facts[i].is_reached || c->facts[i].is_guessed)
            continue;
        diagnose(c->diagnostics, CRSN_WARNING, (Span){op->position, 1},
                 "a path through '%s' reaches its end without a (ret)", op->text);
        diagnostics_hint(c->diagnostics, "that would be a fault");
    }
}

void check_program(const Program *program, Diagnostics *diagnostics, Pool *scratch) {
    Checker c = {.program = program, .diagnostics = diagnostics, .pool = scratch};
    analyse(&c.analysis, program, scratch, scratch);
    survey(&c);
    find_facts(&c);
    check_returns(&c);
    check_conditions(&c);
    check_registers(&c);
    check_aliases(&c);
    check_results(&c);
    diagnostics_sort(diagnostics);
}
