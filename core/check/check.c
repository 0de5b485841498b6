#include "check/check.h"

#include "check/kinds/kinds.h"
#include "program/tested.h"

static void survey(Checker *c) {
    const Program *program = c->program;
    analyse(&c->analysis, program, c->pool, c->pool);
    c->tested = flags_tested_from(program, c->pool);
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

void check_program(const Program *program, const Registry *registry, Diagnostics *diagnostics,
                   Pool *scratch) {
    Checker c = {
        .program = program, .registry = registry, .diagnostics = diagnostics, .pool = scratch};
    Inference inference;
    survey(&c);
    find_facts(&c);
    check_returns(&c);
    check_conditions(&c);
    check_registers(&c);
    check_aliases(&c);
    check_results(&c);
    infer(&inference, &c);
    check_numbers(&inference);
    check_objects(&inference);
    check_lifetimes(&inference);
    check_refusals(&c);
    diagnostics_sort(diagnostics);
}

const char *describe_value(const Program *program, Position position, const char *name,
                           Pool *scratch) {
    Checker c = {.program = program, .pool = scratch};
    survey(&c);
    find_facts(&c);
    return describe_value_at(&c, position, name);
}
