// When to collect.
#include "runtime/collector/collector.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "common/clock.h"
#include "runtime/memory.h"
#include "runtime/records/records.h"
#include "runtime/recovery.h"

enum {
    SPARE_DESCRIPTORS = 16, // for libraries and commands, which do not collect before they open
};

// Makes glibc keep that much freed memory. A collection frees much at once, and glibc would give
// that back to the system, so that the program would wait for the same pages again. But glibc keeps
// twice the largest block that has been freed, so this frees one.
static void keep_pages_for(Collector *collector, uint64_t growth) {
    enum { LEAST = 1 << 20, MOST = 16 << 20 };
    if (growth > MOST) growth = MOST;
    if (growth < LEAST || growth < collector->largest_growth / 2 * 3) return;
    void *volatile block = malloc(collector->largest_growth = growth);
    free(block);
}

// How far the heap may grow before the next collection, if this one has had to read that many
// bytes. As the two are in proportion, each byte that is allocated costs a bounded amount of
// marking. A small heap gets a larger share, but stays small enough for the processor's cache.
static uint64_t growth_after(uint64_t work) {
    enum { LEAST = 512 << 10, SMALL_FACTOR = 4, SLACK = 1280 << 10, SIXTEENTHS = 13 };
    uint64_t growth = work / 16 * SIXTEENTHS + SLACK;
    if (work < growth / SMALL_FACTOR) growth = work * SMALL_FACTOR;
    return growth > LEAST ? growth : LEAST;
}

// Sets the mark at which the next collection is due. `bytes` are about to be taken.
static void plan_next(Runtime *runtime, uint64_t bytes) {
    uint64_t used = runtime->memory_used + (bytes <= memory_left(runtime) ? bytes : 0);
    uint64_t growth = growth_after(used + runtime->collector->extra_work), mark = used + growth;
    keep_pages_for(runtime->collector, growth);
    runtime->memory_mark = runtime->settings->collect_always ? 0
                           : mark < runtime->memory_limit    ? mark
                                                             : runtime->memory_limit;
}

bool collector_open(Runtime *runtime) {
    if (runtime->collector) return true;
    if (!(runtime->collector = calloc(1, sizeof *runtime->collector))) return false;
    records_make_lasting(&runtime->objects.records);
    plan_next(runtime, 0);
    return true;
}

void collector_free(Runtime *runtime) {
    Collector *collector = runtime->collector;
    free(runtime->pins.handles);
    if (!collector) return;
    free(collector->unscanned);
    free(collector->unreported.at);
    free(collector->holds.entries);
    free(collector);
}

void collector_set_limit(Runtime *runtime, uint64_t bytes) {
    runtime->memory_mark = runtime->memory_limit = bytes;
    if (runtime->collector) plan_next(runtime, 0);
}

// Explains a fault that was raised while an object was collected. The op that happens to be under
// way has not caused it, so no try may catch it.
static void report_failure(Runtime *runtime) {
    if (!(runtime->stop & STOP_FAULT)) return;
    text_put(&runtime->fault, "; nothing could reach it any more, so it was being closed");
    make_fault_final(runtime);
}

static bool collect(Runtime *runtime, uint64_t bytes) {
    Collector *collector = runtime->collector;
    int error = errno;
    int64_t start = clock_nanoseconds();
    collector->is_collecting = collector->is_marking = true;
    collector->has_failed = false;
    collector->extra_work = 0;
    mark_roots(runtime);
    mark_all(runtime);
    collector->is_marking = false;
    uint64_t deleted = sweep(runtime, collector->has_failed);
    collector->is_collecting = false;
    report_failure(runtime);
    plan_next(runtime, bytes);
    uint64_t pause = (uint64_t)(clock_nanoseconds() - start);
    collector->count++;
    collector->total_pause += pause;
    if (pause > collector->longest_pause) collector->longest_pause = pause;
    errno = error;
    return deleted;
}

static bool is_ready(const Runtime *runtime) {
    const Collector *collector = runtime->collector;
    return collector && runtime->program && !collector->is_collecting && !collector->is_blind &&
           !runtime->pins.destroys && !runtime->waiting.flush_depth && !runtime_stopping(runtime);
}

// Whether the op under way may collect. Only during such an op do the engines keep their registers
// where the collector finds them.
static bool op_allows_it(const Runtime *runtime) {
    uint32_t origin = runtime_origin(runtime);
    return is_ready(runtime) && origin &&
           op_may_collect(runtime->program, &runtime->program->ops.at[origin - 1]);
}

bool collect_now(Runtime *runtime) { return op_allows_it(runtime) && collect(runtime, 0); }

void collect_before_run(Runtime *runtime, const uint64_t *arguments, uint32_t count) {
    if (runtime->memory_used <= runtime->memory_mark || !is_ready(runtime)) return;
    runtime->pins.is_stale = true;
    for (uint32_t i = 0; i < count; i++) pin_if_handle(runtime, arguments[i]);
    collect(runtime, 0);
}

bool collect_for_memory(Runtime *runtime, uint64_t bytes) {
    if (!op_allows_it(runtime)) return true;
    collect(runtime, bytes);
    if (bytes > memory_left(runtime)) fault_for_memory_limit(runtime);
    return !(runtime->stop & STOP_FAULT);
}

// The system gives out the lowest number that is free, so all those below it are taken.
void collect_for_descriptor(Runtime *runtime, int fd) {
    struct rlimit limit;
    if (runtime->collector && getrlimit(RLIMIT_NOFILE, &limit) == 0 &&
        (rlim_t)fd + SPARE_DESCRIPTORS >= limit.rlim_cur)
        collect_now(runtime);
}
