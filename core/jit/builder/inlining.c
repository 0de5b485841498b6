// Chooses which calls are inlined. Inlining saves the call, and lets the caller share checks and
// loads, but it takes time to compile. So the choice goes by the callee's weight: its size with its
// own callees inlined.
#include "jit/builder/builder.h"

// A recursive routine is unrolled while its copies together stay small.
enum { TINY = 12, SMALL = 100, SMALL_IN_LOOP = 400, UNROLLED = 100, DEEPEST_RECURSION = 4 };
enum { MOST_CALLEE_OPS = 200 };

static bool region_has_loop_round(const Region *region, uint32_t op) {
    EACH (cycle, region->cycles)
        if (op >= cycle->first && op <= cycle->last) return true;
    return false;
}

bool instance_is_in_loop(const Instance *in, uint32_t op) {
    return in->is_in_loop || region_has_loop_round(in->region, op);
}

// Returns about how many machine instructions it becomes, in units of three.
static uint32_t weight_of_insn(const IrInsn *insn) {
    if (ir_is(insn->op, IS_LONG)) return 3;
    return insn->op != IR_JUMP && insn->op != IR_MOVE && insn->op != IR_LEAVE &&
           insn->op != IR_RETURN;
}

static uint32_t most_weight(const Region *caller, uint32_t op, bool is_in_loop) {
    return region_is_rare(caller, body_of(caller->ir.analysis->program, op)) ? TINY
           : is_in_loop                                                      ? SMALL_IN_LOOP
                                                                             : SMALL;
}

// Translates and weighs the routine, once for each graph. If the routine is met again while it is
// being weighed, only its own weight counts so far.
static Region *weighed_region(Instance *in, const Routine *routine, uint32_t depth) {
    const Program *program = in->ir->analysis->program;
    EACH (region, in->builder->callees)
        if ((*region)->entrance.routine == routine) return *region;
    Entrance entrance = {.routine = routine, .spot = spot_at(routine->entry, false)};
    Region *region = region_translate(in->graph, entrance, MOST_CALLEE_OPS);
    PUSH(in->graph->pool, in->builder->callees, region);
    EACH (insn, region->ir.code) region->weight += weight_of_insn(insn);
    EACH (insn, region->ir.code) {
        if (insn->op != IR_CALL || depth == MOST_LEVELS || region->weight > SMALL_IN_LOOP) continue;
        const Region *callee = weighed_region(
            in, program->routines.at[op_of(in->ir, insn->origin)->target], depth + 1);
        if (!callee->self_calls &&
            callee->weight <=
                most_weight(region, insn->origin, region_has_loop_round(region, insn->origin)))
            region->weight += callee->weight;
    }
    return region;
}

// Whether to inline a routine into itself once more.
static bool is_worth_unrolling(const Instance *in, const Region *callee) {
    uint32_t weight = callee->weight;
    if (in->region->entrance.routine != callee->entrance.routine ||
        in->depth == DEEPEST_RECURSION ||
        in->graph->request->entrance.routine != callee->entrance.routine)
        return false;
    for (uint32_t depth = 0; depth <= in->depth && weight <= UNROLLED; depth++)
        weight *= callee->self_calls;
    return weight <= UNROLLED && callee->weight <= UNROLLED / 3;
}

const Region *region_to_inline(Instance *in, uint32_t op, const Routine *routine) {
    Spot spot = body_of(in->ir->analysis->program, op);
    if (in->depth + 1 == MOST_LEVELS || !in->builder->ops_left ||
        !jit_runs(in->graph->jit, PASS_INLINE) || !in->graph->jit->profile->insns[spot])
        return NULL;
    const Region *callee = weighed_region(in, routine, in->depth);
    if (callee->is_cut || callee->op_count > in->builder->ops_left) return NULL;
    if (callee->self_calls)
        return !region_is_rare(in->region, spot) && is_worth_unrolling(in, callee) ? callee : NULL;
    for (const Instance *each = in; each; each = each->caller)
        if (each->region->entrance.routine == routine) return NULL;
    return callee->weight <= most_weight(in->region, op, instance_is_in_loop(in, op)) ? callee
                                                                                      : NULL;
}

// Whether the region may return, and changes nothing that the real call would see.
static bool only_computes_and_returns(const Region *region) {
    bool returns = false;
    EACH (insn, region->ir.code) {
        bool is_pure =
            ir_is(insn->op, ONLY_COMPUTES) &&
            (insn->d < REGISTER_RES || (insn->d >= REGISTER_COUNT && insn->d < FIRST_GLOBAL));
        returns |= insn->op == IR_RETURN;
        if (!is_pure && insn->op != IR_BRANCH && insn->op != IR_JUMP && insn->op != IR_LEAVE &&
            insn->op != IR_RETURN)
            return false;
    }
    return returns && !region->cycles.count;
}

// This pays because half the calls of a routine that recurs twice end at its first test.
const Region *opening_to_inline(Instance *in, uint32_t op, const Routine *routine) {
    Spot spot = body_of(in->ir->analysis->program, op);
    if (in->depth + 1 == MOST_LEVELS || !in->graph->jit->profile->insns[spot] ||
        !jit_runs(in->graph->jit, PASS_INLINE) || region_is_rare(in->region, spot))
        return NULL;
    Region *callee = weighed_region(in, routine, in->depth);
    if (callee->self_calls < 2) return NULL;
    if (!callee->opening)
        callee->opening = region_translate(in->graph, callee->entrance, ONLY_OPENING);
    return only_computes_and_returns(callee->opening) ? callee->opening : NULL;
}
