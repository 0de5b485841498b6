// Blocking in a way that another thread or a signal can end at once.
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <time.h>
#include <unistd.h>

#include "runtime/runtime.h"

// Without a wake-up pipe, a wait is cut into slices to notice an interruption.
enum { SLICE_MICROSECONDS = 20000 };

void runtime_flush(Runtime *runtime) {
    EACH (each, runtime->registry->modules) {
        Module *module = *each;
        if (!module->failed && module->initialised && module->is.flush)
            module->is.flush(&module->host);
    }
}

int64_t microseconds_now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * INT64_C(1000000) + time.tv_nsec / 1000;
}

static void open_wake_pipe(Runtime *runtime) {
    int ends[2];
    if (runtime->wake_reader >= 0 || pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0) return;
    // If a standard stream was closed, the pipe must not take its number.
    if (ends[0] <= STDERR_FILENO) {
        close(ends[0]);
        close(ends[1]);
        return;
    }
    runtime->wake_reader = ends[0];
    runtime->wake_writer = ends[1];
}

bool runtime_wait(Runtime *runtime, int fd, int64_t microseconds) {
    int64_t deadline = INT64_MAX;
    if (microseconds >= 0 && __builtin_add_overflow(microseconds_now(), microseconds, &deadline))
        deadline = INT64_MAX;
    runtime_flush(runtime);
    open_wake_pipe(runtime);
    while (!atomic_load(&runtime->stop)) {
        int64_t left = deadline - microseconds_now();
        if (left <= 0) return true;
        if (runtime->wake_reader < 0 && left > SLICE_MICROSECONDS) left = SLICE_MICROSECONDS;
        struct pollfd watched[] = {{fd, POLLIN}, {runtime->wake_reader, POLLIN}};
        struct timespec timeout = {left / 1000000, left % 1000000 * 1000};
        if (ppoll(watched, 2, &timeout, NULL) < 0 && errno != EINTR) return true;
        if (watched[0].revents) return true;
        char drained[64];
        if (watched[1].revents && read(runtime->wake_reader, drained, sizeof drained) < 0) continue;
    }
    return false;
}
