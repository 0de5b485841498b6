// What native code leaves to C. Afterwards it checks whether the run must stop.
#include "jit/native/native.h"
#include "runtime/execute.h"
#include "runtime/objects.h"

void help_execute(Jit *jit, uint64_t op) {
    Runtime *runtime = jit->runtime;
    jit->shared->flags = execute(runtime, &runtime->program->ops.at[op], runtime->registers,
                                 (uint32_t)jit->shared->flags);
}

void help_read(Jit *jit, uint64_t op) {
    (void)op;
    Object *object = object_resolve(jit->runtime, jit->shared->value);
    if (object) jit->shared->flags = object_read(jit->runtime, object, &jit->shared->value);
}

void help_skip(Jit *jit, uint64_t op) {
    uint32_t to = 0;
    const char *problem =
        program_skip(jit->runtime->program, (uint32_t)op, jit->shared->value, &to);
    if (problem) runtime_fault(jit->runtime, "%s", problem);
    jit->shared->op = to;
}

void help_too_deep(Jit *jit, uint64_t op) {
    (void)op;
    fault_too_deep(jit->runtime);
}

const uint8_t *help_continue(Jit *jit) {
    uint32_t op = (uint32_t)jit->shared->op;
    bool is_outermost = jit->shared->native_sp == jit->stack_top - sizeof(void *);
    if (runtime_stopping(jit->runtime) || (is_outermost && jit->landings && jit->landings[op]))
        return NULL;
    if (!jit_prepare(jit, op)) runtime_fault(jit->runtime, "out of memory for native code");
    return jit->regions[op];
}
