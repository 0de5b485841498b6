// What native code leaves to C. Afterwards it checks whether the run must stop.
#include "jit/native/native.h"
#include "runtime/execute.h"

void help_execute(Jit *jit, uint64_t op) {
    Runtime *runtime = jit->runtime;
    jit->shared->flags = execute(runtime, &runtime->program->ops.at[op], runtime->registers,
                                 (uint32_t)jit->shared->flags);
}

void help_read(Jit *jit, uint64_t op) {
    Runtime *runtime = jit->runtime;
    jit->shared->flags = execute_read(runtime, &runtime->program->ops.at[op], jit->shared->value,
                                      &jit->shared->value);
}
