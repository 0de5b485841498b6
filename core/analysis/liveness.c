// Finds which registers and flags may still be read at each op.
#include "analysis/analysis.h"
#include "lower/lowering.h"

typedef struct Effect {
    Live reads, kills;
} Effect;

// Any instruction might refuse and leave its outputs as they were. A lowering without a guard is
// the proof that it does not.
static bool always_writes(const Program *program, const Op *op) {
    Lowering lowering;
    return lower_op(&lowering, program, op, 0) && !lowering.has_guard;
}

static Effect effect_of(const Program *program, const Op *op) {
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
    if (op->kind == OP_CALL) effect.kills = LIVE_RESULTS;
    if (op->kind >= OP_NOP) return effect;
    if (op->form->is.traits & TRAIT_READS_FLAGS) effect.reads |= LIVE_FLAGS;
    if (!(op->form->is.traits & CRSN_KEEPS_FLAGS)) effect.kills |= LIVE_FLAGS;
    return effect;
}

static Live condition_reads(const Op *op) {
    return (Live)(op->condition & ALL_FLAGS) << REGISTER_G;
}

static Live live_through(const Analysis *analysis, uint32_t index, Effect effect) {
    const Op *op = &analysis->program->ops.at[index];
    const Live *live = analysis->live;
    Live after = op_goes_on(op)        ? live[index + 1]
                 : op_jumps(op)        ? live[op->target]
                 : op->kind == OP_SKIP ? unit_at(analysis, index)->reads
                                       : 0;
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
    return live_through(analysis, index, effect_of(analysis->program, op));
}

static void count_results(Analysis *analysis) {
    const Program *program = analysis->program;
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Op *op = &program->ops.at[i];
        Live read = op->kind == OP_CALL ? analysis->live[i + 1] & LIVE_RESULTS : 0;
        if (!read) continue;
        uint32_t count = 64 - (uint32_t)__builtin_clzll(read) - REGISTER_RES;
        Unit *callee = unit_at(analysis, program->routines.at[op->target]->entry);
        if (count > callee->result_count) callee->result_count = count;
        if (count > callee->most_results) callee->most_results = count;
    }
}

// An op is revisited only when a successor gains a bit, and there are 60, so this is linear.
void find_liveness(Analysis *analysis, Pool *pool, Pool *scratch) {
    const Program *program = analysis->program;
    uint32_t count = program->ops.count;
    analysis->live = NEW_ARRAY(pool, Live, count);
    Effect *effects = NEW_ARRAY(scratch, Effect, count);
    // For each op, a linked list of the ops that jump to it; links are 1 + an index.
    uint32_t *first_jump = NEW_ARRAY(scratch, uint32_t, count),
             *next_jump = NEW_ARRAY(scratch, uint32_t, count);
    uint32_t *pending = NEW_ARRAY(scratch, uint32_t, count);
    bool *settled = NEW_ARRAY(scratch, bool, count);
    for (uint32_t i = 0; i < count; i++) {
        const Op *op = &program->ops.at[i];
        effects[i] = effect_of(program, op);
        unit_at(analysis, i)->reads |= effects[i].reads | condition_reads(op);
        pending[i] = i;
        if (!op_jumps(op)) continue;
        next_jump[i] = first_jump[op->target];
        first_jump[op->target] = i + 1;
    }
    for (uint32_t waiting = count; waiting > 0;) {
        uint32_t index = pending[--waiting];
        settled[index] = true;
        Live live = live_before(analysis, index, effects[index]);
        if (live == analysis->live[index]) continue;
        analysis->live[index] = live;
        for (uint32_t link = first_jump[index]; link; link = next_jump[link - 1]) {
            if (settled[link - 1]) pending[waiting++] = link - 1;
            settled[link - 1] = false;
        }
        if (index == 0) continue;
        if (settled[index - 1]) pending[waiting++] = index - 1;
        settled[index - 1] = false;
    }
    count_results(analysis);
}
