// The timer counts this thread's time on the processor, so it wakes no program that waits, and cuts
// short no plugin's system call.
#include "profiler.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "report.h"

#ifndef sigev_notify_thread_id
#define sigev_notify_thread_id _sigev_un._tid
#endif

enum { PERIOD_NANOSECONDS = 1000000, HANDLER_STACK_BYTES = 1 << 16 };

// A handler takes no argument of ours.
static struct {
    crsn_vm *vm;
    timer_t timer;
    int64_t started_at;
    double busy_before;
} profiler;

static void on_tick(int, siginfo_t *, void *context) { crsn_sample(profiler.vm, context); }

static double busy_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

bool profiler_start(crsn_vm *vm, const Settings *settings) {
    // Coroutines and native code run on small stacks.
    static char stack[HANDLER_STACK_BYTES];
    stack_t present;
    if (!report(vm, crsn_start_profile(vm), settings)) return false;
    profiler.vm = vm;
    profiler.started_at = clock_microseconds();
    profiler.busy_before = busy_seconds();
    if (sigaltstack(NULL, &present) == 0 && present.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    struct sigaction action = {.sa_sigaction = on_tick,
                               .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK};
    sigaction(SIGPROF, &action, NULL);
    sigaddset(&action.sa_mask, SIGPROF);
    sigprocmask(SIG_UNBLOCK, &action.sa_mask, NULL);
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGPROF};
    event.sigev_notify_thread_id = gettid();
    struct itimerspec period = {{0, PERIOD_NANOSECONDS}, {0, PERIOD_NANOSECONDS}};
    return (timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &profiler.timer) == 0 &&
            timer_settime(profiler.timer, 0, &period, NULL) == 0) ||
           complain("--profile cannot have a timer: %s", strerror(errno));
}

void profiler_finish(crsn_vm *vm, const Settings *settings) {
    timer_delete(profiler.timer);
    char heading[128];
    snprintf(heading, sizeof heading, "profile: %.3f s on the processor, of %.3f s in all",
             busy_seconds() - profiler.busy_before,
             (double)(clock_microseconds() - profiler.started_at) / 1e6);
    print_error_line(NULL, heading);
    report(vm, crsn_list_profile(vm, print_error_line, NULL), settings);
}
