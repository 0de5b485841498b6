#include "stepping.h"

#include <errno.h>
#include <stdio.h>
#include <time.h>

#include "trace.h"

enum { LONGEST_CATCH_UP = 2000, STATUS_CLOSED_PIPE = 141 };

static int64_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * INT64_C(1000000) + time.tv_nsec / 1000;
}

crsn_status run_in_steps(crsn_vm *vm, int64_t cycle_microseconds, bool traced) {
    crsn_host *host = crsn_host_of(vm);
    crsn_status status = crsn_start(vm);
    for (int64_t due = 0, start = now(); status == CRSN_RUNNING;) {
        status = traced ? trace_step(vm) : crsn_step(vm, 1);
        if (status != CRSN_RUNNING) break;
        if (traced && ferror(stderr) && errno == EPIPE) host->exit(host, STATUS_CLOSED_PIPE);
        if (!cycle_microseconds) continue;
        // Deadlines keep the rate true although each sleep overshoots; a stall is not made up for.
        int64_t elapsed = now() - start;
        bool stalled = elapsed - due - LONGEST_CATCH_UP > cycle_microseconds;
        due = stalled ? elapsed : due + cycle_microseconds;
        host->wait(host, -1, due > elapsed ? due - elapsed : 0);
    }
    return status;
}
