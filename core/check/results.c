// Results that are read but were never returned, and those that another call has replaced.
#include "check/check.h"

static uint32_t line_of(const Checker *c, uint32_t op) {
    return sources_place(&c->program->sources, c->program->ops.at[op].position).line;
}

// The op, if it is one call of a known routine.
static const Op *direct_call(const Checker *c, uint32_t op) {
    return op < SEVERAL_OPS && c->program->ops.at[op].kind == OP_CALL ? &c->program->ops.at[op]
                                                                      : NULL;
}

static const char *callee_name(const Checker *c, const Op *call) {
    return c->program->routines.at[call->target]->name;
}

static void check_read(Checker *c, uint32_t op, uint32_t result) {
    const Facts *facts = &c->facts[op];
    const Op *call = direct_call(c, facts->call), *earlier = direct_call(c, facts->earlier_call);
    if (facts->call == NO_SUCH_OP)
        return WARN(c, op, "res%u is read, but no call has come before it", result);
    uint32_t count = call ? c->result_counts[unit_called(c, call)] : BANK_SIZE;
    if (result < count) return;
    if (earlier && result < c->result_counts[unit_called(c, earlier)]) {
        WARN(c, op, "res%u of '%s' is read after the call of '%s' at line %u, which makes it 0",
             result, callee_name(c, earlier), callee_name(c, call), line_of(c, facts->call));
        diagnostics_hint(c->diagnostics, "copy a result before the next call");
    } else {
        WARN(c, op, "res%u is read, but '%s' never returns it", result, callee_name(c, call));
        diagnostics_hint(c->diagnostics,
                         count ? "it gives %u result%s, from res0 on" : "it gives no result", count,
                         count == 1 ? "" : "s");
    }
}

// By unit: whether it does more than compute results. Callers inherit that from their callees.
static const bool *find_effects(const Checker *c) {
    const Program *program = c->program;
    uint32_t count = c->analysis.units.count;
    bool *acts = NEW_ARRAY(c->pool, bool, count);
    Indices *callers = NEW_ARRAY(c->pool, Indices, count), pending = {0};
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Op *op = &program->ops.at[i];
        uint32_t unit = c->analysis.unit_of[i];
        const Operand *operands = op_operands(program, op);
        bool has_effect = op->kind < OP_NOP ? !(op->form->is.traits & CRSN_PURE)
                                            : op->kind == OP_FAULT || op->kind == OP_CALL_VALUE;
        for (uint32_t n = 0; n < op->operand_count; n++)
            has_effect |= operands[n].indirect ||
                          (writes_register(&operands[n]) && operands[n].value >= REGISTER_G);
        if (op->kind == OP_CALL) PUSH(c->pool, callers[unit_called(c, op)], unit);
        if (has_effect && !acts[unit]) PUSH(c->pool, pending, unit);
        acts[unit] |= has_effect;
    }
    while (pending.count) {
        const Indices *list = &callers[POP(pending)];
        EACH (caller, *list) {
            if (!acts[*caller]) PUSH(c->pool, pending, *caller);
            acts[*caller] = true;
        }
    }
    return acts;
}

// A routine that only computes is called for its results, so those were meant to be read.
static void check_replaced(Checker *c, uint32_t op, const bool *acts) {
    const Op *earlier = direct_call(c, c->facts[op].call), *call = direct_call(c, op);
    const Live *live = c->analysis.live;
    if (!earlier || acts[unit_called(c, earlier)] || !c->result_counts[unit_called(c, earlier)] ||
        live[c->facts[op].call + 1] & LIVE_RESULTS || !(live[op + 1] & LIVE_RESULTS) ||
        (call && !c->result_counts[unit_called(c, call)])) // check_read speaks of that
        return;
    WARN(c, c->facts[op].call,
         "the results of '%s' are read only after the call at line %u has replaced them",
         callee_name(c, earlier), line_of(c, op));
    diagnostics_hint(c->diagnostics, "copy a result before the next call");
}

void check_results(Checker *c) {
    const Program *program = c->program;
    const bool *acts = find_effects(c);
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Op *op = &program->ops.at[i];
        if (!c->facts[i].is_reached) continue;
        const Operand *operands = op_operands(program, op);
        uint32_t seen = c->facts[i].assigned;
        for (uint32_t n = 0; n < op->operand_count; n++) {
            uint64_t result = operands[n].value - REGISTER_RES;
            if (!reads_register(&operands[n]) || result >= BANK_SIZE || seen >> result & 1)
                continue;
            seen |= 1U << result;
            // One that is also written is being used as a register that starts at 0.
            if (!writes_register(&operands[n]) || c->facts[i].call != NO_SUCH_OP)
                check_read(c, i, (uint32_t)result);
        }
        if (op_is_call(op)) check_replaced(c, i, acts);
    }
}
