// When to compile, and the way to native code and back. The interpreter samples where it is; code
// is compiled once it has had about as much time as compiling it takes.
#include <stdlib.h>

#include "interp/interp.h"
#include "runtime/wait.h"

// What compiling costs, in microseconds: once to load the encoder, each time, and for each op.
enum { FIRST_COST = 1000, FIXED_COST = 400, OP_COST = 10 };
// Finding a range costs more than a sample is worth, unless the samples come back to one op.
enum { SAMPLES_PER_LOOK = 4 };

static uint64_t ops_to_compile(const Analysis *analysis, uint32_t unit, OpRange range) {
    const Program *program = analysis->program;
    uint64_t count = 0;
    for (uint32_t i = range.first; i < range.end; i++) {
        const Op *op = &program->ops.at[i];
        if (analysis->unit_of[i] != unit) continue;
        count++;
        if (op->kind == OP_CALL)
            count += unit_at(analysis, program->routines.at[op->target]->entry)->reach;
    }
    return count < program->ops.count ? count : program->ops.count;
}

// A sample stands for all the time since the one before.
static bool is_hot(Interp *interp, uint32_t op) {
    const Analysis *analysis = interp->analysis;
    int64_t now = microseconds_now(), elapsed = interp->sampled_at ? now - interp->sampled_at : 0;
    interp->sampled_at = now;
    Heat *heat = interp->heat;
    heat[op].microseconds += (uint32_t)(elapsed < UINT16_MAX ? elapsed : UINT16_MAX);
    if (++heat[op].samples % SAMPLES_PER_LOOK) return false;
    OpRange range = jit_range_at(analysis, op);
    uint64_t total = 0;
    for (uint32_t i = range.first; i < range.end; i++) total += heat[i].microseconds;
    if (total < (interp->jit ? 0 : FIRST_COST) + FIXED_COST +
                    ops_to_compile(analysis, analysis->unit_of[op], range) * OP_COST)
        return false;
    for (uint32_t i = range.first; i < range.end; i++) heat[i] = (Heat){0};
    interp->sampled_at = 0;
    return true;
}

bool interp_sample(Interp *interp, const Insn *insn) {
    if (!interp->may_compile) return true;
    uint32_t op = origin_of(interp, insn);
    if (interp->code.landings[op] != insn - interp->code.insns.at + 1) return false;
    if (!interp->heat) interp->heat = calloc(interp->analysis->program->ops.count, sizeof(Heat));
    if (!interp->heat || !is_hot(interp, op)) return true;
    if (!interp->jit)
        interp->jit =
            jit_open(interp->runtime, interp->analysis, interp->code.landings, &interp->why_no_jit);
    interp->may_compile = interp->jit && jit_prepare(interp->jit, op);
    if (interp->may_compile)
        interp->code.insns.at[interp->code.landings[op] - 1].handler =
            handler_for(DO_NATIVE, DO_END);
    return true;
}

JitExit interp_run_native(Interp *interp, const Insn *insn, const Frame *frame) {
    Runtime *runtime = interp->runtime;
    const Analysis *analysis = interp->analysis;
    uint32_t op = origin_of(interp, insn), depth = (uint32_t)(frame - interp->frames);
    uint64_t *slots = interp->code.unit_slots[analysis->unit_of[op]];
    EACH_BIT (number, analysis->live[op] & LIVE_LOCALS) runtime->registers[number] = slots[number];
    JitExit exit = jit_run(interp->jit, op, (uint32_t)slots[SLOT_FLAGS], depth);
    if (exit.end == JIT_STOPPED && runtime_stopping(runtime)) interp_trace_calls(interp, frame);
    if (exit.end != JIT_LEFT) return exit;
    EACH_BIT (number, analysis->live[exit.op] & LIVE_LOCALS)
        slots[number] = runtime->registers[number];
    slots[SLOT_FLAGS] = exit.flags;
    return exit;
}
