// A thread that sets `has_ticked` a few times in each slice, so that no engine need read the clock.
// It rests while no coroutine runs.
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "runtime/coroutines/coroutine.h"

enum { SHORTEST = 50, LONGEST = 2000, TICKS_PER_SLICE = 5 }; // the first two in microseconds

typedef struct Ticker {
    Runtime *runtime;
    pid_t process; // a child that the host forks has this struct, but not the thread
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int64_t period; // in nanoseconds
    bool should_rest, is_resting, should_end;
} Ticker;

static void *tick(void *context) {
    Ticker *ticker = context;
    pthread_mutex_lock(&ticker->lock);
    while (!ticker->should_end) {
        int64_t due = clock_nanoseconds() + ticker->period;
        if ((ticker->is_resting = ticker->should_rest))
            pthread_cond_wait(&ticker->changed, &ticker->lock);
        else
            pthread_cond_timedwait(&ticker->changed, &ticker->lock,
                                   &(struct timespec){due / 1000000000, due % 1000000000});
        ticker->runtime->has_ticked = true;
        ticker->runtime->stack_limit = UINTPTR_MAX;
    }
    pthread_mutex_unlock(&ticker->lock);
    return NULL;
}

static void free_ticker(Ticker *ticker) {
    pthread_cond_destroy(&ticker->changed);
    pthread_mutex_destroy(&ticker->lock);
    free(ticker);
}

// If the thread cannot be started, the interpreter reads the clock, and native code is not used.
static void start_thread(Scheduler *s) {
    Ticker *ticker = malloc(sizeof *ticker);
    if (!ticker) return;
    uint64_t period = s->runtime->slice ? s->runtime->slice / TICKS_PER_SLICE : LONGEST;
    *ticker = (Ticker){.runtime = s->runtime,
                       .process = getpid(),
                       .period = 1000 * (int64_t)(period < SHORTEST  ? SHORTEST
                                                  : period > LONGEST ? LONGEST
                                                                     : period)};
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&ticker->changed, &monotonic);
    pthread_condattr_destroy(&monotonic);
    pthread_mutex_init(&ticker->lock, NULL);
    // Signals are for the host's own threads.
    sigset_t all, earlier;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    if (pthread_create(&ticker->thread, NULL, tick, ticker) == 0)
        s->ticker = ticker;
    else
        free_ticker(ticker);
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
}

void ticker_start(Scheduler *s) {
    if (!s->ticker && s->last_number <= 1) start_thread(s);
}

// Forgets a ticker that a fork has left without its thread. Its lock may be held, so it is freed
// without being destroyed.
static bool drop_if_inherited(Scheduler *s) {
    if (!s->ticker || s->ticker->process == getpid()) return false;
    free(s->ticker);
    s->ticker = NULL;
    return true;
}

void ticker_renew(Scheduler *s) {
    if (drop_if_inherited(s)) start_thread(s);
}

void ticker_rest(Scheduler *s, bool rests) {
    ticker_renew(s);
    Ticker *ticker = s->ticker;
    if (!ticker) return;
    pthread_mutex_lock(&ticker->lock);
    ticker->should_rest = rests;
    if (!rests && ticker->is_resting) pthread_cond_signal(&ticker->changed);
    pthread_mutex_unlock(&ticker->lock);
}

void ticker_stop(Scheduler *s) {
    drop_if_inherited(s);
    Ticker *ticker = s->ticker;
    if (!ticker) return;
    pthread_mutex_lock(&ticker->lock);
    ticker->should_end = true;
    pthread_cond_signal(&ticker->changed);
    pthread_mutex_unlock(&ticker->lock);
    pthread_join(ticker->thread, NULL);
    free_ticker(ticker);
    s->ticker = NULL;
}
