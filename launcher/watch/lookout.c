#include "lookout.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "../report.h"
#include "common/clock.h"

// In microseconds.
enum {
    LOOK_INTERVAL = 8000,
    SETTLING_TIME = 250000,
    LONGEST_SAVE = 2000000, // after which a file counts as whole, even if it is empty or open
    // A program that does not come to a wait is paused wherever it is. If it cannot even do that,
    // as in a callback that never returns, it is interrupted.
    TIME_TO_WAIT = 2000000,
    TIME_TO_PAUSE = 3000000,
};

static void follow_files(Lookout *lookout, int64_t now) {
    if (files_have_changed(&lookout->files)) {
        lookout->changed_at = now;
        lookout->stage = NO_CHANGE;
        lookout->least_stage = FRESH_CHANGE;
    } else if (lookout->changed_at) {
        int64_t quiet = now - lookout->changed_at;
        if (quiet > LONGEST_SAVE || !files_are_being_written(&lookout->files))
            lookout->stage = quiet < SETTLING_TIME ? FRESH_CHANGE : SETTLED_CHANGE;
    }
}

static bool has_change(const Lookout *lookout) {
    return lookout->changed_at && lookout->stage >= lookout->least_stage;
}

static void urge_program(Lookout *lookout, int64_t now) {
    if (!lookout->running || !has_change(lookout)) return;
    if (!lookout->asked_at) lookout->asked_at = now;
    crsn_pause(lookout->running, now - lookout->asked_at > TIME_TO_WAIT);
    if (now - lookout->asked_at >= lookout->patience && lookout->stage == SETTLED_CHANGE)
        crsn_interrupt(lookout->running);
}

static void *keep_looking(void *context) {
    Lookout *lookout = context;
    for (bool should_end = false; !should_end; usleep(LOOK_INTERVAL)) {
        pthread_mutex_lock(&lookout->lock);
        int64_t now = clock_microseconds();
        follow_files(lookout, now);
        urge_program(lookout, now);
        should_end = lookout->should_end;
        pthread_mutex_unlock(&lookout->lock);
    }
    return NULL;
}

bool lookout_start(Lookout *lookout) {
    *lookout = (Lookout){.lock = PTHREAD_MUTEX_INITIALIZER};
    // Signals are for the program's thread.
    sigset_t all, earlier;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    int error = pthread_create(&lookout->thread, NULL, keep_looking, lookout);
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    return !error || complain("--watch cannot start its thread: %s", strerror(error));
}

void lookout_stop(Lookout *lookout) {
    pthread_mutex_lock(&lookout->lock);
    lookout->should_end = true;
    pthread_mutex_unlock(&lookout->lock);
    pthread_join(lookout->thread, NULL);
    files_forget(&lookout->files);
}

void lookout_note_file(void *context, const crsn_file *file) {
    Lookout *lookout = context;
    pthread_mutex_lock(&lookout->lock);
    files_note(&lookout->files, file);
    pthread_mutex_unlock(&lookout->lock);
}

void lookout_forget_files(Lookout *lookout) {
    pthread_mutex_lock(&lookout->lock);
    files_forget(&lookout->files);
    lookout->changed_at = 0;
    pthread_mutex_unlock(&lookout->lock);
}

void lookout_attend(Lookout *lookout, crsn_vm *vm, bool can_pause) {
    pthread_mutex_lock(&lookout->lock);
    lookout->running = vm;
    lookout->asked_at = 0;
    lookout->patience = can_pause ? TIME_TO_PAUSE : 0;
    pthread_mutex_unlock(&lookout->lock);
}

Change lookout_take_change(Lookout *lookout) {
    pthread_mutex_lock(&lookout->lock);
    Change change = has_change(lookout) ? lookout->stage : NO_CHANGE;
    if (change) lookout->least_stage = SETTLED_CHANGE + 1;
    pthread_mutex_unlock(&lookout->lock);
    return change;
}

void lookout_put_back(Lookout *lookout) {
    pthread_mutex_lock(&lookout->lock);
    if (lookout->least_stage > SETTLED_CHANGE) lookout->least_stage = SETTLED_CHANGE;
    pthread_mutex_unlock(&lookout->lock);
}

const char *lookout_changed_asset(Lookout *lookout) {
    pthread_mutex_lock(&lookout->lock);
    const char *path = lookout->files.changed_asset;
    pthread_mutex_unlock(&lookout->lock);
    return path;
}
