// Running a range as a kernel: what has been compiled, and the threads that share the work.
#pragma once

#include "jit/kernel.h"

typedef struct Kernels {
    int64_t most_lanes; // the setting
    struct Compiled *compiled;
    struct WorkerPool *workers;
} Kernels;

// What the engine lends for one range.
typedef struct Launch {
    Runtime *runtime;
    const Routine *routine;
    crsn_range *range;
    uint64_t depth; // of its calls so far
    bool is_eager;  // compile without waiting for that to pay
    void *engine;
    Jit *(*open_jit)(void *engine, const char **problem);
} Launch;

// Makes the first so many calls, and returns how many.
uint64_t kernels_run(Kernels *kernels, const Launch *launch);
void kernels_free(Kernels *kernels);

// rounds.c: as kernels_run, from `first` on. If it gives up, `*bailed_at` is the op.
uint64_t run_in_rounds(Kernels *kernels, const Launch *launch, const Kernel *kernel, uint64_t first,
                       uint32_t threads, uint32_t *bailed_at);

// workers.c: threads that sleep until there is a job.
enum { MOST_THREADS = 256 };
uint32_t usable_cores(void);
// Wakes up to `count` workers to call `work`, each with its own number from 1. A worker that has
// not begun by the time of workers_wait is left out.
void workers_start(struct WorkerPool **workers, uint32_t count,
                   void (*work)(void *job, uint32_t number), void *job);
void workers_wait(struct WorkerPool *workers); // for those that have begun
void workers_free(struct WorkerPool *workers);
