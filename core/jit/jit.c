// Opening and closing the JIT, and making its new code executable.
#include <stdlib.h>

#include "jit/native/native.h"

// What is kept about the code, such as its snapshots, may take this much.
enum { LEAST_RECORD_BYTES = 6 << 20, RECORD_BYTES_PER_OP = 64 };

const char *jit_probe(void) {
    CodeSpace space = {0};
    const char *problem = backend_refusal() ?: backend_open(NULL) ?: space_open(&space, 0);
    if (problem) return problem;
    space.code_next++;
    problem = space_seal(&space);
    space_close(&space);
    return problem;
}

static void set_up(void *context) {
    Jit *jit = context;
    const Program *program = jit->analysis->program;
    jit->shared = space_allocate(jit, sizeof(Shared));
    jit->links = NEW_ARRAY(&jit->pool, struct Link, program->routines.count);
    jit->by_spot = NEW_ARRAY(&jit->pool, FragmentId, spot_at(program->ops.count, true) + 1);
    jit->pool.limit =
        jit->pool.size + LEAST_RECORD_BYTES + (size_t)program->ops.count * RECORD_BYTES_PER_OP;
    backend_emit_thunks(jit);
}

Jit *jit_open(Runtime *runtime, const Analysis *analysis, const Profile *profile,
              const JitOptions *options, const char **problem) {
    Jit *jit = calloc(1, sizeof *jit);
    *problem = "out of memory";
    if (!jit) return NULL;
    jit->runtime = runtime;
    jit->analysis = analysis;
    jit->profile = profile;
    jit->options = options;
    jit->pool.escape = jit->scratch.escape = jit->audit.escape = &jit->escape;
    if (!options->is_baseline) jit->features = backend_features();
    *problem = backend_refusal() ?: backend_open(jit) ?: space_open(&jit->space, analysis->program->ops.count);
    if (!*problem && !(attempt(&jit->escape, set_up, jit) && stacks_open(jit)))
        *problem = jit->has_failed ? "the compiler has failed" : "out of memory";
    if (!*problem) *problem = space_seal(&jit->space);
    if (!*problem) return jit;
    jit_close(jit);
    return NULL;
}

void jit_close(Jit *jit) {
    if (!jit) return;
    stacks_close(jit);
    space_close(&jit->space);
    backend_close(jit);
    pool_free(&jit->pool);
    pool_free(&jit->scratch);
    pool_free(&jit->audit);
    free(jit);
}

const char *jit_seal(Jit *jit) {
    EACH (call, jit->calls)
        patch_jump(call->after,
                   jit->links[call->routine].latest ?: jit->links[call->routine].forwarder);
    jit->calls.count = 0;
    const char *problem = space_seal(&jit->space);
    jit->is_full |= problem != NULL;
    if (!problem && jit->runtime->settings->perf_map) perf_map_update(jit);
    return problem;
}
