// Shares a range among threads, a chunk at a time, so that the load is even. No result may be
// stored before all earlier ones stand, as one of those could yet fault. So a thread holds its
// chunks until the others have got past them. A chunk with calls that bailed never stands by
// itself: the round ends, and the program's own thread makes those calls in order.
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "kernel/kernels.h"
#include "runtime/failure.h"
#include "runtime/ranges.h"

enum {
    LARGEST_CHUNK = 2048,
    CHUNKS_PER_THREAD = 32, // at least, where the range has that many groups
    MOST_HELD = 64,
    MANY_CALLS = 1 << 16,   // which are worth threads, however little each does
    WORTH_THREADS = 100000, // nanoseconds
};
constexpr uint64_t NONE = UINT64_MAX;

typedef struct Chunk {
    uint64_t index, first, count; // the latter two of calls
    uint64_t done; // the calls after these must be made plainly, and so all that follow
    uint32_t bailed_at;
    bool has_bailed, has_false_fact;
    uint8_t *is_bailed; // by call
    uint64_t results[];
} Chunk;

typedef struct Worker {
    alignas(64) atomic_uint_fast64_t unsettled; // its earliest chunk that does not stand, or NONE
    KernelFrame *frame;
    uint64_t row;             // that the frame is set up for
    Chunk *chunks[MOST_HELD]; // those that it holds, in order; then spare ones, or NULL
    uint32_t held;
} Worker;

typedef struct Job {
    const Launch *launch;
    const Kernel *kernel;
    uint64_t first;           // call
    uint64_t length, per_row; // of a row, and its chunks
    uint64_t first_row, chunk_count;
    size_t room; // the calls of the longest chunk
    Worker *workers;
    uint32_t threads;
    atomic_uint_fast64_t next;
    atomic_bool should_end; // the round
} Job;

// The last group steps back so as to be whole, and repeats some calls.
static void compute(const Job *job, KernelFrame *frame, Chunk *chunk) {
    const crsn_range *range = job->launch->range;
    uint64_t start = range->left + chunk->first % range->columns, group = job->kernel->group;
    chunk->done = chunk->count;
    chunk->has_bailed = chunk->has_false_fact = false;
    for (uint64_t at = 0; at < chunk->count;) {
        if (at + group > chunk->count) at = chunk->count - group;
        frame->x = start + at;
        frame->end = start + chunk->count - group + 1;
        frame->results = (char *)chunk->results + at * range->item_size;
        Bail bail = job->kernel->run(frame);
        at = frame->x - start;
        if (!bail) continue;
        if (!chunk->has_bailed) memset(chunk->is_bailed, 0, chunk->count);
        chunk->has_bailed = true;
        chunk->bailed_at = (uint32_t)frame->op;
        chunk->has_false_fact = bail == BAIL_FALSE_FACT;
        if (bail != BAIL_GROUP) {
            chunk->done = at;
            return;
        }
        memset(chunk->is_bailed + at, 1, group);
        at += group;
    }
}

static void set_up(const Job *job, Worker *worker, uint64_t row) {
    const crsn_range *range = job->launch->range;
    if (worker->row == row) return;
    uint64_t inputs[INPUT_COUNT] = {
        [INPUT_Y] = range->top + row,
        [INPUT_MASK] = range->mask,
        [INPUT_START] = (uintptr_t)range->results,
        [INPUT_END] = (uintptr_t)range_item(range, range_size(range) - 1) + range->item_size};
    kernel_set_up(job->kernel, worker->frame, inputs, worker->row != NONE);
    worker->frame->stop = &job->launch->runtime->stop;
    worker->row = row;
}

static void store(const Job *job, const Chunk *chunk, uint64_t from, uint64_t to) {
    const crsn_range *range = job->launch->range;
    if (to > from)
        memcpy(range_item(range, chunk->first + from),
               (const char *)chunk->results + from * range->item_size,
               (to - from) * range->item_size);
}

static void drop_first(Worker *worker) {
    Chunk *first = worker->chunks[0];
    memmove((void *)worker->chunks, (void *)(worker->chunks + 1), --worker->held * sizeof(Chunk *));
    worker->chunks[worker->held] = first;
}

static void store_what_stands(const Job *job, Worker *worker) {
    uint64_t frontier = NONE;
    for (uint32_t i = 0; i < job->threads; i++) {
        uint64_t unsettled = job->workers[i].unsettled;
        if (unsettled < frontier) frontier = unsettled;
    }
    for (; worker->held && worker->chunks[0]->index < frontier; drop_first(worker))
        store(job, worker->chunks[0], 0, worker->chunks[0]->count);
}

// NULL if it has no room for another.
static Chunk *spare_chunk(const Job *job, Worker *worker) {
    if (worker->held == MOST_HELD) return NULL;
    if (!worker->frame &&
        (worker->frame = aligned_alloc(sizeof(Vector), kernel_frame_size(job->kernel))))
        memset(worker->frame, 0, kernel_frame_size(job->kernel));
    Chunk **chunk = &worker->chunks[worker->held];
    if (!*chunk && (*chunk = malloc(sizeof **chunk + job->room * (sizeof(uint64_t) + 1))))
        (*chunk)->is_bailed = (uint8_t *)((*chunk)->results + job->room);
    return worker->frame ? *chunk : NULL;
}

// Returns false if there is none left for it in this round.
static bool do_chunk(Job *job, Worker *worker) {
    Chunk *chunk =
        job->should_end || runtime_stopping(job->launch->runtime) ? NULL : spare_chunk(job, worker);
    if (!chunk) return false;
    bool is_clean = worker->unsettled == NONE;
    // Before it takes one, so that nobody gets past that meanwhile.
    if (is_clean) worker->unsettled = job->next;
    if ((chunk->index = job->next++) < job->chunk_count) {
        uint64_t row = chunk->index / job->per_row, part = chunk->index % job->per_row,
                 offset = part * job->length / job->per_row;
        chunk->first = job->first + row * job->length + offset;
        chunk->count = (part + 1) * job->length / job->per_row - offset;
        set_up(job, worker, job->first_row + row);
        compute(job, worker->frame, chunk);
        worker->held++;
        is_clean &= !chunk->has_bailed;
        if (chunk->done < chunk->count) job->should_end = true;
    }
    if (is_clean) worker->unsettled = NONE;
    bool has_done_one = chunk->index < job->chunk_count;
    store_what_stands(job, worker);
    return has_done_one;
}

static void work(void *context, uint32_t number) {
    Job *job = context;
    while (do_chunk(job, &job->workers[number])) continue;
    job->should_end = true;
}

// Returns how many of its calls have been made.
static uint64_t settle_chunk(const Job *job, const Chunk *chunk) {
    for (uint64_t at = 0, end; at < chunk->done; at = end) {
        bool is_bailed = chunk->has_bailed && chunk->is_bailed[at];
        for (end = chunk->has_bailed ? at : chunk->done;
             end < chunk->done && chunk->is_bailed[end] == is_bailed;)
            end++;
        if (!is_bailed)
            store(job, chunk, at, end);
        else if (!range_call_each(job->launch->runtime, job->launch->range, chunk->first + at,
                                  chunk->first + end))
            return at;
    }
    return chunk->done;
}

// Returns the first call that has not been made, or NONE if the next round may go on.
static uint64_t settle_round(Job *job, uint32_t *bailed_at) {
    for (;;) {
        Worker *earliest = NULL;
        for (Worker *worker = job->workers; worker < job->workers + job->threads; worker++)
            if (worker->held &&
                (!earliest || worker->chunks[0]->index < earliest->chunks[0]->index))
                earliest = worker;
        if (!earliest) return NONE;
        const Chunk *chunk = earliest->chunks[0];
        if (chunk->has_false_fact)
            internal_failure(job->launch->runtime, "in the lanes for op %u, a fact is false",
                             chunk->bailed_at);
        uint64_t done = settle_chunk(job, chunk);
        if (done < chunk->count) {
            *bailed_at = chunk->bailed_at;
            return chunk->first + done;
        }
        drop_first(earliest);
    }
}

static void run_round(Kernels *kernels, Job *job) {
    job->should_end = false;
    for (Worker *worker = job->workers; worker < job->workers + job->threads; worker++)
        worker->unsettled = worker->row = NONE;
    bool is_shared =
        job->threads > 1 && job->length * (job->chunk_count / job->per_row) >= MANY_CALLS;
    if (job->threads > 1 && !is_shared) {
        int64_t start = clock_nanoseconds();
        do_chunk(job, job->workers);
        is_shared = job->next < job->chunk_count &&
                    (uint64_t)(clock_nanoseconds() - start) * (job->chunk_count - job->next) >
                        WORTH_THREADS;
    }
    if (is_shared) workers_start(&kernels->workers, job->threads - 1, work, job);
    work(job, 0);
    if (is_shared) workers_wait(kernels->workers);
}

// Rows are cut evenly, into chunks of at least one group.
static void plan(Job *job) {
    const crsn_range *range = job->launch->range;
    uint64_t rows = range->rows ? range->rows - job->first_row : 1;
    uint64_t size = rows * job->length / job->threads / CHUNKS_PER_THREAD;
    size = size > LARGEST_CHUNK        ? LARGEST_CHUNK
           : size < job->kernel->group ? job->kernel->group
                                       : size;
    job->per_row = job->length / size ?: 1;
    job->chunk_count = rows * job->per_row;
    job->room = job->length / job->per_row + 1;
}

uint64_t run_in_rounds(Kernels *kernels, const Launch *launch, const Kernel *kernel, uint64_t first,
                       uint32_t threads, uint32_t *bailed_at) {
    const crsn_range *range = launch->range;
    Job job = {.launch = launch,
               .kernel = kernel,
               .first = first,
               .length = range->columns - first % range->columns,
               .first_row = first / range->columns,
               .workers = aligned_alloc(alignof(Worker), threads * sizeof(Worker)),
               .threads = threads};
    if (!job.workers) return first;
    memset(job.workers, 0, threads * sizeof(Worker));
    plan(&job);
    // Its own thread can always go on, so every round gets somewhere.
    uint64_t done = spare_chunk(&job, job.workers) ? NONE : first;
    while (done == NONE && job.next < job.chunk_count && !runtime_stopping(launch->runtime)) {
        run_round(kernels, &job);
        done = settle_round(&job, bailed_at);
    }
    for (Worker *worker = job.workers; worker < job.workers + threads; worker++) {
        for (uint32_t i = 0; i < MOST_HELD; i++) free(worker->chunks[i]);
        free(worker->frame);
    }
    free(job.workers);
    return done == NONE ? range_size(range) : done;
}
