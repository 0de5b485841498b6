#include "signals.h"

#include <signal.h>
#include <stdatomic.h>

// A handler takes no argument of ours, hence these.
static crsn_vm *_Atomic watched;
static atomic_int received;
static atomic_bool may_pause, wants_pause;

static void on_signal(int number) {
    crsn_vm *vm = watched;
    if (number == SIGINT && may_pause && !atomic_exchange(&wants_pause, true)) return;
    // A second signal kills at once, in case the flush itself is stuck.
    signal(number, SIG_DFL);
    received = number;
    if (vm) crsn_interrupt(vm);
}

void signals_watch(crsn_vm *vm) {
    watched = vm;
    if (!vm) return;
    struct sigaction action = {.sa_handler = on_signal}, earlier;
    static const int ending[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof ending / sizeof *ending; i++)
        if (sigaction(ending[i], &action, &earlier) == 0 && earlier.sa_handler == SIG_IGN)
            signal(ending[i], SIG_IGN);
    // These two become failed writes, which the program is told of.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

bool signals_take_pause(void) {
    may_pause = true;
    return atomic_exchange(&wants_pause, false);
}

void signals_redeliver(void) {
    if (received) raise(received);
}
