// The threads of one VM's kernels.
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "kernel/kernels.h"

typedef struct Crew {
    pid_t process; // a child that the host forks has this struct, but not the threads
    pthread_mutex_t lock;
    pthread_cond_t has_job, is_done;
    void (*work)(void *job, uint32_t number);
    void *job;
    uint32_t wanted, joined, working; // of the present job
    bool should_end;
    uint32_t count;
    pthread_t threads[MOST_THREADS];
} Crew;

static void *serve(void *context) {
    Crew *crew = context;
    pthread_mutex_lock(&crew->lock);
    while (!crew->should_end) {
        if (crew->joined == crew->wanted) {
            pthread_cond_wait(&crew->has_job, &crew->lock);
            continue;
        }
        uint32_t number = ++crew->joined;
        crew->working++;
        pthread_mutex_unlock(&crew->lock);
        crew->work(crew->job, number);
        pthread_mutex_lock(&crew->lock);
        if (!--crew->working) pthread_cond_signal(&crew->is_done);
    }
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

// Signals are for the host's own threads. If the system refuses some, the others do their share.
static void hire(Crew *crew, uint32_t count) {
    sigset_t all, earlier;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    while (crew->count < count &&
           pthread_create(&crew->threads[crew->count], NULL, serve, crew) == 0)
        crew->count++;
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
}

void crew_start(Crew **own, uint32_t count, void (*work)(void *job, uint32_t number), void *job) {
    Crew *crew = *own ?: malloc(sizeof *crew);
    if (!crew) return;
    if (!*own || crew->process != getpid())
        *crew = (Crew){.process = getpid(),
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .has_job = PTHREAD_COND_INITIALIZER,
                       .is_done = PTHREAD_COND_INITIALIZER};
    *own = crew;
    pthread_mutex_lock(&crew->lock);
    crew->work = work;
    crew->job = job;
    crew->joined = 0;
    crew->wanted = count;
    pthread_mutex_unlock(&crew->lock);
    pthread_cond_broadcast(&crew->has_job);
    if (crew->count < count) hire(crew, count);
}

void crew_wait(Crew *crew) {
    if (!crew) return;
    pthread_mutex_lock(&crew->lock);
    crew->wanted = crew->joined;
    while (crew->working) pthread_cond_wait(&crew->is_done, &crew->lock);
    pthread_mutex_unlock(&crew->lock);
}

void crew_free(Crew *crew) {
    if (crew && crew->process == getpid()) {
        pthread_mutex_lock(&crew->lock);
        crew->should_end = true;
        pthread_mutex_unlock(&crew->lock);
        pthread_cond_broadcast(&crew->has_job);
        for (uint32_t i = 0; i < crew->count; i++) pthread_join(crew->threads[i], NULL);
    }
    free(crew);
}
