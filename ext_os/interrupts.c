// The terminal sends Ctrl-C to a command and to the program that has run it. As in a shell script,
// the program then ends only if the command has died of it; so a pager can use the key for itself.
// A signal handler must reach this state, so it is the process's.
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>

#include "os.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct sigaction earlier;
static bool is_installed;
static atomic_uint holders, presses;

// One that another process has sent is meant for the program itself.
static void on_interrupt(int number, siginfo_t *information, void *context) {
    int error = errno;
    if (holders && information->si_code == SI_KERNEL)
        presses++;
    else
        signal_pass_on(&earlier, number, information, context);
    errno = error;
}

unsigned interrupts_hold(void) {
    struct sigaction action = {.sa_sigaction = on_interrupt, .sa_flags = SA_SIGINFO};
    sigfillset(&action.sa_mask);
    pthread_mutex_lock(&lock);
    holders++;
    if (!is_installed && sigaction(SIGINT, NULL, &earlier) == 0 && earlier.sa_handler != SIG_IGN)
        is_installed = sigaction(SIGINT, &action, NULL) == 0;
    pthread_mutex_unlock(&lock);
    return presses;
}

// If another handler has been put over this one, both stay.
void interrupts_release(unsigned presses_before, bool has_killed) {
    struct sigaction now;
    pthread_mutex_lock(&lock);
    if (!--holders && is_installed && sigaction(SIGINT, NULL, &now) == 0 &&
        now.sa_sigaction == on_interrupt)
        is_installed = sigaction(SIGINT, &earlier, NULL) != 0;
    pthread_mutex_unlock(&lock);
    if (has_killed && presses != presses_before) raise(SIGINT);
}

// Without a handler, it returns only after a suspension.
void signal_pass_on(const struct sigaction *to, int number, siginfo_t *information, void *context) {
    if (to->sa_handler == SIG_IGN) return;
    if (to->sa_handler != SIG_DFL)
        return to->sa_flags & SA_SIGINFO ? to->sa_sigaction(number, information, context)
                                         : to->sa_handler(number);
    struct sigaction own;
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, &own);
    raise(number);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    sigaction(number, &own, NULL);
}
