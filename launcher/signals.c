#include "signals.h"

#include <signal.h>
#include <stdatomic.h>

#include "common/clock.h"

// In microseconds. timeout(1) signals twice in a row, and a shell may pass on a hang-up as well.
enum { LEAST_TIME_TO_STOP = 1500000 };

// A handler takes no argument of ours, hence these.
static crsn_vm *_Atomic watched;
static atomic_int received;
static atomic_llong received_at;
static atomic_bool may_pause, wants_pause;

static void die_by(int number) {
    signal(number, SIG_DFL);
    raise(number);
}

static void on_signal(int number) {
    if (number == SIGINT && may_pause && !atomic_exchange(&wants_pause, true)) return;
    if (!received) {
        received_at = clock_microseconds();
        received = number;
    }
    // Every wait has ended by now, so a plugin must be stuck.
    if (clock_microseconds() - received_at > LEAST_TIME_TO_STOP) die_by(number);
    crsn_interrupt(watched);
}

void signals_watch(crsn_vm *vm) {
    watched = vm;
    struct sigaction action = {.sa_handler = on_signal}, earlier;
    sigfillset(&action.sa_mask);
    static const int ending[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof ending / sizeof *ending; i++)
        if (sigaction(ending[i], &action, &earlier) == 0 && earlier.sa_handler == SIG_IGN)
            signal(ending[i], SIG_IGN);
    // For plugins that write by themselves, these two become failed writes as well.
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    // If this was inherited as ignored, no command's status could be had.
    signal(SIGCHLD, SIG_DFL);
}

bool signals_take_pause(void) {
    may_pause = true;
    return atomic_exchange(&wants_pause, false);
}

void signals_allow_pause(bool is_allowed) { may_pause = is_allowed; }

bool signals_forget_interrupt(void) {
    return atomic_compare_exchange_strong(&received, &(int){SIGINT}, 0);
}

bool signals_are_ending(void) { return received; }

void signals_redeliver(void) {
    if (received) die_by(received);
}
