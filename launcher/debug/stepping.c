#include "stepping.h"

#include <errno.h>

#include "common/clock.h"
#include "launcher/console.h"
#include "launcher/settings.h"
#include "trace.h"

enum { LONGEST_CATCH_UP = 2000 };

crsn_status run_in_steps(crsn_vm *vm, int64_t cycle_microseconds, bool traced) {
    crsn_host *host = crsn_host_of(vm);
    Tracer tracer = {0};
    crsn_status status = crsn_start(vm);
    for (int64_t due = 0, start = clock_microseconds(); status == CRSN_RUNNING;) {
        status = traced ? trace_step(&tracer, vm) : crsn_step(vm, 1);
        if (status != CRSN_RUNNING) break;
        if (traced && console.error_failure == EPIPE) host->exit(host, STATUS_CLOSED_PIPE);
        if (!cycle_microseconds) continue;
        // Deadlines keep the rate true although each sleep overshoots; a stall is not made up for.
        int64_t elapsed = clock_microseconds() - start;
        bool stalled = elapsed - due - LONGEST_CATCH_UP > cycle_microseconds;
        due = stalled ? elapsed : due + cycle_microseconds;
        host->wait(host, -1, due > elapsed ? due - elapsed : 0);
    }
    tracer_free(&tracer);
    return status;
}
