// A nested call leaves the result registers as they were. Mostly nothing reads them afterwards, and
// then it needs no copy at all:
//
//   (call f) (ld t0 res0) (add x t0)     →     (call f) (add x res0)
//
// Otherwise those that are read are saved round it:
//
//   (ld t1 res0) (call f) (ld t0 res0) (ld res0 t1) (add x t0)
#include "assembler/expressions/expressions.h"
#include "lower/lowering.h"

typedef uint16_t Results; // a bit for each

typedef struct Search {
    Assembler *a;
    Results *live;    // by op: those that may be read from there on
    Indices *sources; // by op: those that jump to it
    Indices *regions; // by region: its computed skips, which may land on any of its ops
    Results *landing; // by region: those that are live anywhere in it
    Indices pending;
    uint32_t *savers; // by locals, and then by result: the variable that saves it, or 0
} Search;

static bool is_result(const Operand *operand) {
    return operand->place == PLACE_REGISTER && operand->value - REGISTER_RES < BANK_SIZE;
}
static bool only_writes(const Operand *operand) {
    return operand->role == ROLE_WRITE && !operand->indirect;
}

static bool copies_result(const Assembler *a, const Op *op) {
    return op->kind == OP_APPLY && op->form == a->inner_forms[COPY_RESULT];
}

static Results results_among(const Program *program, const Op *op, bool written) {
    const Operand *operands = op_operands(program, op);
    Results found = 0;
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (is_result(&operands[i]) && only_writes(&operands[i]) == written)
            found |= 1U << (operands[i].value - REGISTER_RES);
    return found;
}

static Results replaced_by(const Program *program, const Op *op) {
    if (op_is_call(op)) return op->is_nested ? 0 : UINT16_MAX;
    Results written = results_among(program, op, true);
    return written && always_writes(program, op) ? written : 0;
}

static void make_live(Search *s, uint32_t op, Results results) {
    if (!(results & ~s->live[op])) return;
    s->live[op] |= results;
    PUSH(&s->a->pool, s->pending, op);
}

// Each op is visited once for each bit that it gains.
static void spread(Search *s, uint32_t at) {
    const Program *program = s->a->program;
    Results live = s->live[at];
    const Op *before = at ? op_at(s->a, at - 1) : NULL;
    if (before && (before->condition != ALWAYS || op_goes_on(before)))
        make_live(s, at - 1,
                  before->condition != ALWAYS ? live : live & ~replaced_by(program, before));
    EACH (source, s->sources[at]) make_live(s, *source, live);
    uint32_t region = op_at(s->a, at)->region;
    if (!(live & ~s->landing[region])) return;
    s->landing[region] |= live;
    EACH (skip, s->regions[region]) make_live(s, *skip, live);
}

static void find_live_results(Search *s) {
    Assembler *a = s->a;
    const Program *program = a->program;
    for (uint32_t at = 0; at < program->ops.count; at++) {
        const Op *op = op_at(a, at);
        if (!copies_result(a, op)) make_live(s, at, results_among(program, op, false));
    }
    // A later entry at a prompt may read any.
    if (a->dialogue) make_live(s, program->ops.count - 1, UINT16_MAX);
    if (!s->pending.count) return;
    s->sources = NEW_ARRAY(&a->pool, Indices, program->ops.count);
    s->regions = NEW_ARRAY(&a->pool, Indices, program->region_count);
    s->landing = NEW_ARRAY(&a->pool, Results, program->region_count);
    for (uint32_t at = 0; at < program->ops.count; at++) {
        const Op *op = op_at(a, at);
        for (uint32_t n = 0; n < op_target_count(op); n++)
            PUSH(&a->pool, s->sources[op_target(op, n)], at);
        if (op->kind == OP_SKIP) PUSH(&a->pool, s->regions[op->region], at);
    }
    while (s->pending.count) spread(s, POP(s->pending));
}

static uint32_t saver_for(Search *s, uint32_t at, uint64_t result) {
    uint32_t locals = locals_at(s->a, at);
    if (!s->savers)
        s->savers = NEW_ARRAY(&s->a->pool, uint32_t, (size_t)s->a->all_locals.count *BANK_SIZE);
    uint32_t *saver = &s->savers[(size_t)locals * BANK_SIZE + result];
    return *saver = *saver ?: new_variable(s->a, locals);
}

static void save_round(Search *s, Edits *edits, uint32_t call, uint32_t after) {
    Assembler *a = s->a;
    EACH_BIT (result, s->live[after])
        PUSH(&a->pool, *edits,
             ((Edit){call, STARTS_OP,
                     copy_beside(a, op_at(a, call), saver_for(s, call, result),
                                 REGISTER_RES + result)}));
    EACH_BIT (result, s->live[after])
        PUSH(&a->pool, *edits,
             ((Edit){after, ENDS_PREVIOUS,
                     copy_beside(a, op_at(a, call), REGISTER_RES + result,
                                 saver_for(s, call, result))}));
}

// Has the rest of the statement read the result itself in place of the temporary that `copy` gives
// it to. It returns false, with nothing done, unless the result surely lasts that long.
static bool forward(Assembler *a, uint32_t copy) {
    enum { FARTHEST = 64, MOST_READS = 4 };
    Program *program = a->program;
    const Operand *own = op_operands(program, op_at(a, copy));
    if (!is_temporary(a, own)) return false;
    Operand *reads[MOST_READS];
    uint32_t count = 0;
    bool is_intact = true, is_replaced = false;
    for (const Op *op = op_at(a, copy + 1); op->continues && !is_replaced; op++) {
        if (op - op_at(a, copy) > FARTHEST) return false;
        for (uint32_t i = 0; i < op->operand_count; i++) {
            Operand *operand = &program->operands.at[op->first_operand + i];
            if (operand->place != PLACE_REGISTER || operand->value != own->value) continue;
            if (only_writes(operand)) {
                is_replaced = true;
                if (op->must_write) continue;
            }
            if (!is_intact || count == MOST_READS ||
                (operand->role & ROLE_WRITE && !operand->indirect))
                return false;
            reads[count++] = operand;
        }
        is_intact &= op->kind < OP_NOP && !results_among(program, op, true) &&
                     !(op->form->is.traits & TRAIT_GIVES_RESULTS);
    }
    for (uint32_t i = 0; i < count; i++) reads[i]->value = own[1].value;
    return count;
}

void link_nested_calls(Assembler *a) {
    if (!a->has_nested_calls) return;
    const Program *program = a->program;
    Search s = {.a = a, .live = NEW_ARRAY(&a->pool, Results, program->ops.count)};
    find_live_results(&s);
    Edits edits = {0};
    for (uint32_t call = 0; call < program->ops.count; call++) {
        if (!op_is_call(op_at(a, call)) || !op_at(a, call)->is_nested) continue;
        uint32_t after = call + 1;
        while (copies_result(a, op_at(a, after))) after++;
        if (s.live[after])
            save_round(&s, &edits, call, after);
        else if (after == call + 2 && forward(a, call + 1))
            PUSH(&a->pool, edits, ((Edit){call + 1, REMOVES_OP}));
    }
    splice(a, edits);
}
