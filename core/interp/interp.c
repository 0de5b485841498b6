#include "interp/interp.h"

#include <stdlib.h>

// Runs a routine that a definition has called, from that instruction on.
static void interpret_callback(Interp *interp, const Insn *start) {
    const Insn *at = interp->at;
    interp_dispatch(interp, start);
    interp->at = at;
    if (interp->has_stopped && !runtime_stopping(interp->runtime)) runtime_exit(interp->runtime, 0);
}

// Goes on with a callback that was entered through the ShortCut, and has left native code. The
// routine's first call has made room for the frame.
static void finish_callback(void *engine, uint32_t op, int end) {
    Interp *interp = engine;
    *interp->stacks.top++ = (Frame){interp->called_back, op};
    interp->unseen_end = (JitEnd)end;
    interpret_callback(interp, &interp->resume[1]);
}

// Runs a callback in native code. If it returns without leaving native code, this sets up the
// ShortCut, so that its next call needs no interpreter at all.
static void call_natively(Interp *interp, const Routine *routine, const Callee *callee) {
    Runtime *runtime = interp->runtime;
    uint64_t calls_left = runtime->max_depth - interp_depth(interp);
    interp->tier.has_crossed = true;
    interp_claim_native(interp);
    interp->unseen_end = jit_run(interp->tier.jit, callee->function, callee->arguments, calls_left);
    if (interp->unseen_end != JIT_RETURNED) return interpret_callback(interp, &interp->resume[1]);
    interp->stacks.top--;
    NativeEntry *enter = jit_way_in(interp->tier.jit, routine);
    runtime->callbacks.short_cut =
        (ShortCut){.value = enter ? routine_value(runtime->program, routine) : 0,
                   .arity = callee->arity,
                   .result_count = callee->result_count,
                   .enter = enter,
                   .code = callee->function->current_code,
                   .calls_left = calls_left,
                   .finish = finish_callback};
}

// Runs a routine that a definition calls back, in native code if it has any.
static void call_from_definition(void *engine, uint32_t op, const Routine *routine,
                                 const uint64_t *arguments) {
    Interp *interp = engine;
    Callee *callee = &interp->code.callees[routine->slot];
    if (!interp_push_frame(interp, (Frame){interp->called_back, op})) return;
    for (uint32_t i = 0; i < callee->arity; i++) callee->arguments[i] = arguments[i];
    if (!callee->function) tier_note_callback(interp, routine, callee);
    if (callee->function && interp_may_enter_native(interp))
        call_natively(interp, routine, callee);
    else
        interpret_callback(interp, callee->entry);
    interp->runtime->result_count = callee->result_count;
}

// Returns the JIT, for kernels. A JIT that can compile no more is still returned, because it has
// the kernels that it has compiled.
static Jit *open_jit(void *engine, const char **problem) {
    Interp *interp = engine;
    if (interp->tier.mode == COMPILE_NOTHING) {
        *problem = "this engine has no JIT";
        return NULL;
    }
    tier_open_jit(interp);
    *problem = interp->tier.why_no_jit;
    return interp->tier.jit;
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
    // The rest of these is as the latest run has left it, which is clear.
    runtime->callbacks.run = call_from_definition;
    runtime->callbacks.run_range = run_as_kernel;
    runtime->callbacks.report_frames = interp_report_frames;
    runtime->callbacks.engine = interp;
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
