// Whether a range runs as a kernel, and in how many lanes and threads; -v tells.
#include "kernel/kernels.h"

#include <stdlib.h>

#include "common/clock.h"
#include "runtime/bare.h"
#include "runtime/ranges.h"

enum { MANY_CALLS = 1 << 14, WORTH_COMPILING = 500000 }; // the latter in nanoseconds
constexpr uint32_t NO_OP = UINT32_MAX;

// For one routine and size of item.
typedef struct Compiled {
    struct Compiled *next;
    const Routine *routine;
    uint32_t item_size, cores;
    int64_t time_spent; // on plain calls
    bool has_told, has_told_of_bail, has_told_of_wait;
    bool is_tried[2];
    Kernel kernels[2]; // in vectors; and scalar, for rows that are shorter than a group
} Compiled;

static Compiled *compiled_for(Kernels *kernels, const Launch *launch) {
    for (Compiled *each = kernels->compiled; each; each = each->next)
        if (each->routine == launch->routine && each->item_size == launch->range->item_size)
            return each;
    Compiled *made = malloc(sizeof *made);
    if (made)
        *made = (Compiled){.next = kernels->compiled,
                           .routine = launch->routine,
                           .item_size = launch->range->item_size};
    return made ? kernels->compiled = made : NULL;
}

static void tell(const Launch *launch, const char *how, const char *why, uint32_t op) {
    const Program *program = launch->runtime->program;
    crsn_host *host = &launch->runtime->registry->modules.at[0]->host;
    Text text = {0};
    text_format(&text, "kernel %s/%u %s%s%s", launch->routine->name, launch->routine->arity, how,
                why ? ", as " : "", why ?: "");
    crsn_place place =
        sources_place(&program->sources, why && op != NO_OP ? program->ops.at[op].position : 0);
    if (place.file) text_format(&text, " at %s:%u:%u", place.file, place.line, place.column);
    host->log(host, CRSN_LOG_INFO, "%s", text_string(&text));
    text_free(&text);
}

static uint64_t decline(Compiled *compiled, const Launch *launch, const char *why, uint32_t op,
                        uint64_t done) {
    if (!compiled->has_told) tell(launch, "runs one call at a time", why, op);
    compiled->has_told = true;
    return done;
}

static void tell_of_lanes(Compiled *compiled, const Launch *launch, const Kernel *kernel,
                          uint32_t lanes, uint32_t threads) {
    Text how = {0};
    if (compiled->has_told) return;
    text_format(&how, "runs in %u lane%s (%s) and %u thread%s", kernel->group,
                kernel->group == 1 ? "" : "s",
                lanes == 1           ? "scalar"
                : lanes < MOST_LANES ? "AVX2"
                                     : "AVX-512",
                threads, threads == 1 ? "" : "s");
    if (kernel->obstacle && !kernel->needs_one_thread) text_put(&how, "; but not all of it");
    tell(launch, text_string(&how), kernel->obstacle, kernel->obstacle_op);
    text_free(&how);
    compiled->has_told = true;
}

static void tell_of_wait(Compiled *compiled, const Launch *launch) {
    if (compiled->has_told_of_wait || runtime_stopping(launch->runtime)) return;
    compiled->has_told_of_wait = true;
    tell(launch, "has had too little to do to be compiled yet; with --engine jit it is at once",
         NULL, NO_OP);
}

// A few calls are not worth compiling for, until they turn out to take long. It stops at the end of
// a row.
static uint64_t call_until_hot(Compiled *compiled, const Launch *launch) {
    const crsn_range *range = launch->range;
    uint64_t done = 0, size = range_size(range);
    for (uint64_t step = range->rows ? range->columns : 1;
         !launch->is_eager && size < MANY_CALLS && done < size &&
         compiled->time_spent < WORTH_COMPILING;
         step *= 2) {
        int64_t start = clock_nanoseconds();
        uint64_t end = done + step < size ? done + step : size;
        if (!range_call_each(launch->runtime, launch->range, done, end)) return size;
        compiled->time_spent += clock_nanoseconds() - start;
        done = end;
    }
    return done;
}

static const Kernel *kernel_for(Compiled *compiled, Jit *jit, uint32_t lanes) {
    Kernel *kernel = &compiled->kernels[lanes == 1];
    if (compiled->is_tried[lanes == 1]) return kernel;
    compiled->is_tried[lanes == 1] = true;
    jit_compile_kernel(jit,
                       &(KernelRequest){.routine = compiled->routine,
                                        .lanes = lanes,
                                        .item_size = compiled->item_size},
                       kernel);
    const char *problem = kernel->run ? jit_seal(jit) : NULL;
    if (problem) *kernel = (Kernel){.obstacle = problem, .obstacle_op = NO_OP};
    return kernel;
}

uint64_t kernels_run(Kernels *kernels, const Launch *launch) {
    const crsn_range *range = launch->range;
    Compiled *compiled = compiled_for(kernels, launch);
    if (!compiled) return 0;
    uint64_t done = call_until_hot(compiled, launch);
    if (done == range_size(range)) {
        tell_of_wait(compiled, launch);
        return done;
    }
    const char *problem;
    Jit *jit = launch->open_jit(launch->engine, &problem);
    if (!jit) return decline(compiled, launch, problem, NO_OP, done);
    if (range->left > INT32_MAX || range->columns > INT32_MAX - range->left ||
        range->top > INT32_MAX || range->rows > INT32_MAX - range->top)
        return decline(compiled, launch, "its range is too large", NO_OP, done);

    bare_forbid(launch->runtime);
    uint32_t lanes = jit_widest_lanes(jit);
    while (lanes > 1 && lanes > kernels->most_lanes) lanes = lanes == MOST_LANES ? 4 : 1;
    const Kernel *kernel = kernel_for(compiled, jit, lanes);
    if (kernel->run && kernel->group > range->columns - done % range->columns)
        kernel = kernel_for(compiled, jit, lanes = 1);
    if (!kernel->run) return decline(compiled, launch, kernel->obstacle, kernel->obstacle_op, done);
    if (launch->depth + kernel->depth > launch->runtime->max_depth)
        return decline(compiled, launch, "its calls may go too deep", NO_OP, done);

    uint32_t threads = kernel->needs_one_thread ? 1 : launch->runtime->thread_count ?: compiled->cores ?: (compiled->cores = usable_cores());
    uint32_t bailed_at = NO_OP;
    if (threads > MOST_THREADS) threads = MOST_THREADS;
    tell_of_lanes(compiled, launch, kernel, lanes, threads);
    done = run_in_rounds(kernels, launch, kernel, done, threads, &bailed_at);
    if (bailed_at == NO_OP || compiled->has_told_of_bail || runtime_stopping(launch->runtime))
        return done;
    compiled->has_told_of_bail = true;
    tell(launch, "goes on one call at a time",
         "it reads what is being filled, or meets what lanes cannot do,", bailed_at);
    return done;
}

void kernels_free(Kernels *kernels) {
    workers_free(kernels->workers);
    for (Compiled *each; (each = kernels->compiled); free(each)) kernels->compiled = each->next;
}
