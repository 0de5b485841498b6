// Finds which registers and flags may still be read at each op.
#include "analysis/analysis.h"
#include "lower/lowering.h"

typedef struct Effect {
    Live reads, kills;
} Effect;

static bool meets_collector(const Analysis *analysis, const Op *op) {
    return op_may_collect(analysis->program, op) ||
           (op_is_call(op) && callee_of(analysis, op)->may_collect);
}

static Effect effect_of(const Analysis *analysis, uint32_t index) {
    const Program *program = analysis->program;
    const Op *op = &program->ops.at[index];
    Effect effect = {0};
    Live written = 0;
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        const Operand *operand = &operands[i];
        if (operand->place != PLACE_REGISTER || operand->value >= REGISTER_G) continue;
        *(operand->role == ROLE_WRITE && !operand->indirect ? &written : &effect.reads) |=
            UINT64_C(1) << operand->value;
    }
    if (written & ~effect.reads && always_writes(program, op)) effect.kills = written;
    if (op_is_call(op)) effect.kills = LIVE_RESULTS;
    // A frame waits at a call with what is live after it.
    if (program->collects && (meets_collector(analysis, op) ||
                              (index && op_is_call(op - 1) && meets_collector(analysis, op - 1))))
        effect.reads |= unit_at(analysis, index)->holders;
    if (op->kind >= OP_NOP) return effect;
    if (op->form->is.traits & TRAIT_READS_FLAGS) effect.reads |= LIVE_FLAGS;
    if (op_sets_flags(op)) effect.kills |= LIVE_FLAGS;
    return effect;
}

static Live condition_reads(const Op *op) {
    return (Live)(op->condition & ALL_FLAGS) << REGISTER_G;
}

// What the frame needs after a fault at the op. That includes no results and no flags.
static Live live_after_fault(const Analysis *analysis, uint32_t index) {
    const Cleanup *cleanup = cleanup_at(analysis->program, index);
    Live live = cleanup && cleanup->handler ? analysis->live[cleanup->handler] & LIVE_LOCALS : 0;
    for (; cleanup && cleanup->kind != CLEANUP_TRY; cleanup = cleanup->outer)
        live |= cleanup->reads;
    return live;
}

static Live live_through(const Analysis *analysis, uint32_t index, Effect effect) {
    const Op *op = &analysis->program->ops.at[index];
    const Live *live = analysis->live;
    Live after = op_goes_on(op)        ? live[index + 1]
                 : op->kind == OP_SKIP ? unit_at(analysis, index)->reads
                                       : 0;
    for (uint32_t n = 0; n < op_target_count(op); n++) after |= live[op_target(op, n)];
    if (analysis->program->cleanups) effect.reads |= live_after_fault(analysis, index);
    return effect.reads | (after & ~effect.kills);
}

static Live live_before(const Analysis *analysis, uint32_t index, Effect effect) {
    const Op *op = &analysis->program->ops.at[index];
    Live before = live_through(analysis, index, effect);
    return op->condition == ALWAYS ? before
                                   : before | condition_reads(op) | analysis->live[index + 1];
}

Live live_in_body(const Analysis *analysis, uint32_t index) {
    const Op *op = &analysis->program->ops.at[index];
    if (op->condition == ALWAYS) return analysis->live[index];
    return live_through(analysis, index, effect_of(analysis, index));
}

static void expect_results(Unit *callee, uint32_t count) {
    if (count > callee->result_count) callee->result_count = count;
    if (count > callee->most_results) callee->most_results = count;
}

static void count_results(Analysis *analysis) {
    const Program *program = analysis->program;
    uint32_t by_arity[BANK_SIZE + 1] = {0}; // that a call of a value reads
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Op *op = &program->ops.at[i];
        Live read = op_is_call(op) ? analysis->live[i + 1] & LIVE_RESULTS : 0;
        if (!read) continue;
        uint32_t count = 64 - (uint32_t)__builtin_clzll(read) - REGISTER_RES;
        if (op->kind == OP_CALL)
            expect_results(unit_at(analysis, program->routines.at[op->target]->entry), count);
        else if (count > by_arity[op->operand_count - 1])
            by_arity[op->operand_count - 1] = count;
    }
    EACH (routine, program->routines)
        expect_results(unit_at(analysis, (*routine)->entry), by_arity[(*routine)->arity]);
    // A definition may read any result.
    if (analysis->calls_back || program->has_coroutines)
        EACH (unit, analysis->units) unit->result_count = unit->most_results;
}

typedef struct Jump {
    uint32_t from, next; // the latter is 1 + the index of another to the same op, or 0
} Jump;

// An op is revisited only when a successor gains a bit, and there are 60, so this is linear.
void find_liveness(Analysis *analysis, Pool *pool, Pool *scratch) {
    const Program *program = analysis->program;
    uint32_t count = program->ops.count;
    analysis->live = NEW_ARRAY(pool, Live, count);
    Effect *effects = NEW_ARRAY(scratch, Effect, count);
    uint32_t *first_jump = NEW_ARRAY(scratch, uint32_t, count); // to each op, like `next`
    VECTOR(Jump) jumps = {0};
    uint32_t *pending = NEW_ARRAY(scratch, uint32_t, count);
    bool *settled = NEW_ARRAY(scratch, bool, count);
    for (uint32_t i = 0; i < count; i++) {
        const Op *op = &program->ops.at[i];
        effects[i] = effect_of(analysis, i);
        unit_at(analysis, i)->reads |= effects[i].reads | condition_reads(op);
        pending[i] = i;
        for (uint32_t n = 0; n < op_target_count(op) + (handler_at(program, i) != 0); n++) {
            uint32_t to = n < op_target_count(op) ? op_target(op, n) : handler_at(program, i);
            PUSH(scratch, jumps, (Jump){i, first_jump[to]});
            first_jump[to] = jumps.count;
        }
    }
    for (uint32_t waiting = count; waiting > 0;) {
        uint32_t index = pending[--waiting];
        settled[index] = true;
        Live live = live_before(analysis, index, effects[index]);
        if (live == analysis->live[index]) continue;
        analysis->live[index] = live;
        for (uint32_t link = first_jump[index]; link; link = jumps.at[link - 1].next) {
            // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): each link is to a jump
            uint32_t from = jumps.at[link - 1].from;
            if (settled[from]) pending[waiting++] = from;
            settled[from] = false;
        }
        if (index == 0) continue;
        if (settled[index - 1]) pending[waiting++] = index - 1;
        settled[index - 1] = false;
    }
    count_results(analysis);
}
