// The threads of one VM's kernels.
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "kernel/kernels.h"

typedef struct WorkerPool {
    pid_t process; // a child that the host forks has this struct, but not the threads
    pthread_mutex_t lock;
    pthread_cond_t has_job, is_done;
    void (*work)(void *job, uint32_t number);
    void *job;
    uint32_t wanted, joined, working; // of the present job
    bool should_end;
    uint32_t count;
    pthread_t threads[MOST_THREADS];
} WorkerPool;

static void *serve(void *context) {
    WorkerPool *workers = context;
    pthread_mutex_lock(&workers->lock);
    while (!workers->should_end) {
        if (workers->joined == workers->wanted) {
            pthread_cond_wait(&workers->has_job, &workers->lock);
            continue;
        }
        uint32_t number = ++workers->joined;
        workers->working++;
        pthread_mutex_unlock(&workers->lock);
        workers->work(workers->job, number);
        pthread_mutex_lock(&workers->lock);
        if (!--workers->working) pthread_cond_signal(&workers->is_done);
    }
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

// Signals are for the host's own threads. If the system refuses some, the others do their share.
static void hire(WorkerPool *workers, uint32_t count) {
    sigset_t all, earlier;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    while (workers->count < count &&
           pthread_create(&workers->threads[workers->count], NULL, serve, workers) == 0)
        workers->count++;
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
}

void workers_start(WorkerPool **own, uint32_t count, void (*work)(void *job, uint32_t number),
                   void *job) {
    WorkerPool *workers = *own ?: malloc(sizeof *workers);
    if (!workers) return;
    if (!*own || workers->process != getpid())
        *workers = (WorkerPool){.process = getpid(),
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .has_job = PTHREAD_COND_INITIALIZER,
                                .is_done = PTHREAD_COND_INITIALIZER};
    *own = workers;
    pthread_mutex_lock(&workers->lock);
    workers->work = work;
    workers->job = job;
    workers->joined = 0;
    workers->wanted = count;
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_broadcast(&workers->has_job);
    if (workers->count < count) hire(workers, count);
}

void workers_wait(WorkerPool *workers) {
    if (!workers) return;
    pthread_mutex_lock(&workers->lock);
    workers->wanted = workers->joined;
    while (workers->working) pthread_cond_wait(&workers->is_done, &workers->lock);
    pthread_mutex_unlock(&workers->lock);
}

void workers_free(WorkerPool *workers) {
    if (workers && workers->process == getpid()) {
        pthread_mutex_lock(&workers->lock);
        workers->should_end = true;
        pthread_mutex_unlock(&workers->lock);
        pthread_cond_broadcast(&workers->has_job);
        for (uint32_t i = 0; i < workers->count; i++) pthread_join(workers->threads[i], NULL);
    }
    free(workers);
}
