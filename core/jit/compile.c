// One compilation, from a request to code. A compilation that cannot be finished leaves nothing
// behind. All the passes take their memory from one pool, so that pool's limit and deadline bound
// them.
#include <stdio.h>

#include "common/clock.h"
#include "jit/inspect/inspect.h"
#include "jit/passes/passes.h"
#include "runtime/failure.h"

// All the passes take their memory from one pool, whose limit and deadline therefore bound them.
enum { SCRATCH_BYTES = 12 << 20 };
// The whole compilation takes about this many times as long as the draft.
enum { WHOLE_PER_DRAFT = 3 };

// How long the JIT's lasting lists were, so that a failed compilation can be undone.
typedef struct Checkpoint {
    uint8_t *code_next;
    uint32_t exits, numbers, return_points, marks, calls;
} Checkpoint;

typedef struct Job {
    Jit *jit;
    const JitRequest *request;
    Checkpoint checkpoint;
    int64_t start;
    bool is_drafted;
    Function *function; // once it is whole
} Job;

static void keep_so_far(Job *job) {
    const Jit *jit = job->jit;
    job->checkpoint = (Checkpoint){.code_next = jit->space.code_next,
                                   .exits = jit->exits.count,
                                   .numbers = jit->numbers.count,
                                   .return_points = jit->return_points.count,
                                   .marks = jit->marks.count,
                                   .calls = jit->calls.count};
}

// Undoes everything since the checkpoint. Data is not taken back, because whoever got it next would
// expect zeros.
static void take_back(const Job *job) {
    Jit *jit = job->jit;
    jit->space.code_next = job->checkpoint.code_next;
    jit->exits.count = job->checkpoint.exits;
    jit->numbers.count = job->checkpoint.numbers;
    jit->return_points.count = job->checkpoint.return_points;
    jit->marks.count = job->checkpoint.marks;
    jit->calls.count = job->checkpoint.calls;
    jit_end_translation(jit);
}

void jit_end_translation(Jit *jit) {
    if (jit->translation)
        EACH (fragment, jit->translation->fragments)
            if (fragment->kind >= FRAGMENT_START) jit->by_spot[spot_of(fragment)] = 0;
    jit->translation = NULL;
}

void jit_give_up(Jit *jit) {
    jit->is_full = true;
    escape_now(&jit->escape);
}

void jit_fail(Jit *jit, const char *format, ...) {
    char message[300];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    internal_failure(jit->runtime, "%s", message);
    jit->has_failed = true;
    escape_now(&jit->escape);
}

// It counts the thread's own time, so that a busy machine does not use up the budget.
static int64_t time_spent(const Job *job) {
    return thread_nanoseconds() - job->start - job->jit->audit_time;
}

static void allow(const Job *job, int64_t nanoseconds) {
    job->jit->scratch.deadline = job->start + job->jit->audit_time + nanoseconds;
}

static const uint8_t *generate(Graph *g) {
    Allocation allocation = allocate_function(g);
    inspect_allocation(&allocation);
    return backend_emit(&allocation);
}

// Gives the routine a stub and a forwarder, so that native code can call it before it is compiled.
static void open_link(Job *job, const Routine *routine) {
    Jit *jit = job->jit;
    struct Link *link = &jit->links[routine->index];
    if (link->current) return;
    JitRequest request = {.entrance = {.routine = routine, .spot = spot_at(routine->entry, false)}};
    Graph graph = {.pool = &jit->scratch, .jit = jit, .request = &request};
    build_stub(&graph);
    remove_unused(&graph);
    estimate_frequencies(&graph);
    link->stub = generate(&graph);
    const uint8_t **current = space_allocate(jit, sizeof *current);
    link->forwarder = backend_emit_forwarder(jit, current);
    *(link->current = current) = link->stub;
    keep_so_far(job);
}

// Adds the routine of a V_CALL to the function's callees. For a call by value, it adds every
// routine that might be meant.
static void note_callees(Jit *jit, Function *function, uint64_t callee) {
    enum { MOST_GUESSES = 64 };
    if (callee < BY_VALUE) {
        PUSH(&jit->pool, function->callees, (uint32_t)callee);
        return;
    }
    EACH (routine, jit->analysis->program->routines)
        if ((*routine)->is_named_as_value && (*routine)->arity == callee - BY_VALUE &&
            function->callees.count < MOST_GUESSES)
            PUSH(&jit->pool, function->callees, (*routine)->index);
}

static void compile(void *context) {
    Job *job = context;
    Jit *jit = job->jit;
    Function *function = NEW(&jit->pool, Function);
    *function = (Function){.entrance = job->request->entrance, .owner = job->request->owner};
    Graph graph = {
        .pool = &jit->scratch, .jit = jit, .request = job->request, .function = function};
    allow(job, job->request->most_nanoseconds / WHOLE_PER_DRAFT);
    draft_graph(&graph);
    // Giving up would now lose what has been done, so there is some grace.
    job->is_drafted = true;
    allow(job, job->request->most_nanoseconds / 4 * 5);
    optimise_graph(&graph);
    EACH (block, graph.blocks)
        EACH (value, (*block)->values)
            if ((*value)->op == V_CALL) note_callees(jit, function, (*value)->callee);
    EACH (callee, function->callees) open_link(job, jit->analysis->program->routines.at[*callee]);
    const Routine *routine = function->entrance.routine;
    if (routine) open_link(job, routine);
    function->is_dropped = space_allocate(jit, sizeof *function->is_dropped);
    function->code = generate(&graph);
    if (routine) jit->links[routine->index].latest = function->code;
    job->function = function;
}

static Outcome outcome_of(const Job *job) {
    const Jit *jit = job->jit;
    if (job->function) return COMPILED;
    if (jit->has_failed) return HAS_FAILED;
    if (jit->is_full) return JIT_IS_FULL;
    return thread_nanoseconds() > jit->scratch.deadline ? TOO_SLOW : TOO_LARGE;
}

Compilation jit_compile(Jit *jit, const JitRequest *request) {
    Job job = {.jit = jit, .request = request, .start = thread_nanoseconds()};
    jit->audit_time = 0;
    jit->has_failed = false;
    keep_so_far(&job);
    jit->scratch.limit = SCRATCH_BYTES;
    if (!jit->is_full && !attempt(&jit->escape, compile, &job)) take_back(&job);
    jit->is_full |= jit->pool.size > jit->pool.limit;
    Compilation result = {
        .outcome = outcome_of(&job), .function = job.function, .spent = time_spent(&job)};
    result.wanted = 2 * result.spent * (job.is_drafted ? 1 : WHOLE_PER_DRAFT);
    pool_reset(&jit->scratch);
    return result;
}
