#include "interp/interp.h"

#include <stdlib.h>

static void call_from_definition(void *engine, uint32_t op, const Routine *routine,
                                 const uint64_t *arguments) {
    Interp *interp = engine;
    const Callee *callee = &interp->code.callees[routine->index];
    if (!interp_push_frame(interp, (Frame){interp->called_back, op})) return;
    for (uint32_t i = 0; i < callee->arity; i++) callee->arguments[i] = arguments[i];
    if (interp->tier.mode == COMPILE_ALL) tier_prepare(interp, routine);
    const Insn *at = interp->at;
    interp_dispatch(interp, callee->entry);
    interp->at = at;
    interp->runtime->result_count = callee->result_count;
    if (interp->has_stopped && !runtime_stopping(interp->runtime)) runtime_exit(interp->runtime, 0);
}

// One that can compile no more still has its kernels.
static Jit *open_jit(void *engine, const char **problem) {
    Interp *interp = engine;
    if (interp->tier.mode == COMPILE_NOTHING) return *problem = "this engine has no JIT", NULL;
    tier_open_jit(interp);
    return *problem = interp->tier.why_no_jit, interp->tier.jit;
}

static uint64_t run_as_kernel(void *engine, const Routine *routine, crsn_range *range) {
    Interp *interp = engine;
    return kernels_run(&interp->kernels, &(Launch){.runtime = interp->runtime,
                                                   .routine = routine,
                                                   .range = range,
                                                   .depth = interp_depth(interp),
                                                   .is_eager = tier_is_eager(&interp->tier),
                                                   .engine = interp,
                                                   .open_jit = open_jit});
}

void interp_run(Interp *interp, const Routine *routine, const uint64_t *arguments) {
    Runtime *runtime = interp->runtime;
    runtime->callbacks =
        (Callbacks){.run = call_from_definition, .run_range = run_as_kernel, .engine = interp};
    if (runtime->program->has_coroutines) {
        if (scheduler_open(runtime, interp_engine(interp), routine, arguments))
            scheduler_run(runtime->scheduler);
        return;
    }
    if (runtime_stopping(interp->runtime) || !interp_open_stack(interp)) {
        runtime_trace(interp->runtime, routine->entry, 0);
        return;
    }
    uint64_t *slots = interp->code.unit_slots[interp->analysis->unit_of[routine->entry]];
    for (uint32_t i = 0; i < routine->arity; i++) slots[REGISTER_ARG + i] = arguments[i];
    if (interp->tier.mode == COMPILE_ALL) tier_prepare(interp, routine);
    interp_dispatch(interp, interp->code.entries[routine->index]);
}

void interp_free(Interp *interp) {
    free(interp->stacks.frames);
    free(interp->stacks.saved);
    kernels_free(&interp->kernels);
    tier_free(&interp->tier);
}
