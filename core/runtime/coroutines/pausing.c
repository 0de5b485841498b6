// Pausing a run, so that the host can reload the program. A marker joins the queue of the ready
// coroutines. It looks like a parked coroutine, so every engine hands it back to the scheduler.
#include <stdlib.h>

#include "runtime/coroutines/coroutine.h"

// The marker counts as a coroutine, so that even a program with only a root parks when it waits.
bool pausing_open(Scheduler *s) {
    static const Parking nowhere;
    if (!(s->pause_marker = calloc(1, sizeof(Coroutine) + s->engine.task_size))) return false;
    s->pause_marker->parking = (Parking *)&nowhere;
    s->count++;
    ticker_start(s);
    return true;
}

bool heed_pause(Scheduler *s, PauseRequest least) {
    if (!s->pause_marker || s->runtime->waiting.pause < least) return false;
    if (!s->pause_marker->queue) queue_add(&s->ready, s->pause_marker);
    return true;
}
