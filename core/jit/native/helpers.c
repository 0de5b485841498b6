// What native code leaves to C. Afterwards it checks whether the run must stop.
#include "jit/native/native.h"
#include "runtime/collector/collector.h"
#include "runtime/execute.h"
#include "runtime/failure.h"
#include "runtime/refusals.h"

void help_execute(Jit *jit, uint64_t op) {
    Runtime *runtime = jit->runtime;
    jit->shared->flags = execute(runtime, &runtime->program->ops.at[op], runtime->registers,
                                 (uint32_t)jit->shared->flags);
}

// The code that follows would be wrong, so the run cannot go on.
void help_false_claim(Jit *jit, uint64_t op, Claim claim) {
    static const char claims[][48] = {[CLAIM_INTERVAL] = "a value lies outside its interval",
                                      [CLAIM_TEST] = "a test was decided wrongly",
                                      [CLAIM_GUARD] = "a guard that was left out would have failed",
                                      [CLAIM_ADDRESS] = "an access lies outside its items"};
    internal_failure(jit->runtime, "in native code for op %u, %s", (unsigned)op, claims[claim]);
    runtime_fault(jit->runtime, "internal failure: %s", claims[claim]);
}

// The shared value is the address of the call that was refused.
void help_refuse(Jit *jit, uint64_t op) {
    Runtime *runtime = jit->runtime;
    const Op *refused = &runtime->program->ops.at[op];
    const crsn_call *call = (crsn_call *)jit->shared->value; // NOLINT(performance-no-int-to-ptr)
    if (op_faults_with(refused, call->flags)) fault_for_refusal(runtime, refused, call);
}

void help_read(Jit *jit, uint64_t op) {
    Runtime *runtime = jit->runtime;
    jit->shared->flags = execute_read(runtime, &runtime->program->ops.at[op], jit->shared->value,
                                      &jit->shared->value);
}

void help_collect(Jit *jit, uint64_t op) {
    Runtime *runtime = jit->runtime;
    runtime->origin = 1 + (uint32_t)op;
    runtime->direct = NULL;
    runtime->pins.is_stale = true;
    collect_for_memory(runtime, jit->shared->value);
}
