#include "signals.h"

#include <signal.h>
#include <stdatomic.h>

// A handler takes no argument of ours, hence these two.
static crsn_vm *_Atomic watched;
static atomic_int received;

static void on_signal(int number) {
    crsn_vm *vm = watched;
    received = number;
    if (vm) crsn_interrupt(vm);
}

void signals_watch(crsn_vm *vm) {
    watched = vm;
    if (!vm) return;
    // A second signal kills at once, in case the flush itself is stuck.
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESETHAND}, earlier;
    static const int ending[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof ending / sizeof *ending; i++)
        if (sigaction(ending[i], &action, &earlier) == 0 && earlier.sa_handler == SIG_IGN)
            signal(ending[i], SIG_IGN);
    // These two become failed writes, which the program is told of.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void signals_redeliver(void) {
    if (received) raise(received);
}
