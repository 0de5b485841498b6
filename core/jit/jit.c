// The JIT's life, and the order of its passes.
#include <stdlib.h>

#include "jit/allocate/allocate.h"
#include "jit/passes/passes.h"

const char *jit_probe(void) {
    CodeSpace space = {0};
    const char *problem = backend_open(NULL) ?: space_open(&space, 0);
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
    jit->routines = NEW_ARRAY(&jit->pool, const uint8_t *, program->routines.count);
    jit->regions = NEW_ARRAY(&jit->pool, const uint8_t *, program->ops.count);
    backend_emit_thunks(jit);
}

Jit *jit_open(Runtime *runtime, const Analysis *analysis, const uint32_t *landings,
              const char **problem) {
    Jit *jit = calloc(1, sizeof *jit);
    *problem = "out of memory";
    if (!jit) return NULL;
    *jit = (Jit){runtime, analysis, landings, .pool = {&jit->escape}, {&jit->escape}};
    *problem = backend_open(jit) ?: space_open(&jit->space, analysis->program->ops.count);
    if (!*problem)
        *problem = attempt(&jit->escape, set_up, jit) && stack_open(jit) ? space_seal(&jit->space)
                                                                         : "out of memory";
    if (!*problem) return jit;
    jit_close(jit);
    return NULL;
}

void jit_close(Jit *jit) {
    if (!jit) return;
    stack_close(jit);
    space_close(&jit->space);
    backend_close(jit);
    pool_free(&jit->pool);
    pool_free(&jit->scratch);
    free(jit);
}

static const uint8_t *compile(Jit *jit, const Routine *routine, uint32_t op) {
    pool_reset(&jit->scratch);
    Graph graph = {&jit->scratch, jit, routine};
    build_graph(&graph, op);
    simplify(&graph);
    drop_depth_checks(&graph);
    while (convert_branches(&graph)) simplify(&graph);
    expand_operations(&graph);
    find_loops(&graph);
    cache_fields(&graph);
    simplify_values(&graph);
    choose_classes(&graph);
    find_live_ranges(&graph);
    make_bundles(&graph);
    allocate_registers(&graph);
    return backend_emit(jit, &graph);
}

typedef struct Request {
    Jit *jit;
    const Routine *routine; // or NULL for the region at the op
    uint32_t op;
    const uint8_t *code;
} Request;

// Callees are compiled at once too, so native code never has to call the interpreter.
static void compile_with_callees(void *context) {
    Request *request = context;
    Jit *jit = request->jit;
    request->code = compile(jit, request->routine, request->op);
    for (uint32_t i = 0; i < jit->pending.count; i++) {
        const Routine *callee = jit->analysis->program->routines.at[jit->pending.at[i].routine];
        if (!jit->routines[callee->index])
            jit->routines[callee->index] = compile(jit, callee, callee->entry);
        backend_link(jit->pending.at[i].after, jit->routines[callee->index]);
    }
    jit->pending.count = 0;
}

static const uint8_t *add_code(Jit *jit, const Routine *routine, uint32_t op) {
    Request request = {jit, routine, op};
    if (jit->is_full || !space_unseal(&jit->space)) return NULL;
    jit->is_full = !attempt(&jit->escape, compile_with_callees, &request);
    pool_reset(&jit->scratch);
    // Sealing only moves the border between two mappings, so it needs no memory and cannot fail.
    jit->is_full |= space_seal(&jit->space) != NULL;
    return jit->is_full ? NULL : request.code;
}

bool jit_prepare(Jit *jit, uint32_t op) {
    return jit->regions[op] || (jit->regions[op] = add_code(jit, NULL, op));
}

JitExit jit_run(Jit *jit, uint32_t op, uint32_t flags, uint32_t depth) {
    Runtime *runtime = jit->runtime;
    Shared *shared = jit->shared;
    shared->flags = flags;
    shared->native_sp = jit->stack_top;
    stack_arm(jit);
    JitEnd end = backend_enter(jit, jit->regions[op], runtime->max_depth - depth);
    if (end == JIT_RETURNED) {
        for (unsigned i = 0; i < target.result_count; i++)
            runtime->registers[REGISTER_RES + i] = shared->results[i];
        runtime->result_count = unit_at(jit->analysis, op)->most_results;
    } else if (runtime_stopping(runtime)) {
        stack_trace(jit, end == JIT_LEFT ? &shared->op : NULL, depth);
        end = JIT_STOPPED;
    }
    return (JitExit){end, (uint32_t)shared->op, (uint32_t)shared->flags};
}

bool jit_compile_all(Jit *jit) {
    const Program *program = jit->analysis->program;
    bool done = jit_prepare(jit, 0);
    for (uint32_t i = 1; done && i < program->routines.count; i++)
        if (!jit->routines[i])
            done = (jit->routines[i] =
                        add_code(jit, program->routines.at[i], program->routines.at[i]->entry));
    while (done && jit->exits.count) done = jit_prepare(jit, POP(jit->exits));
    return done;
}
