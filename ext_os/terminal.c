// The raw terminal. There is one for the whole process, and signal handlers must reach it, so this
// file has the extension's only global state.
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "os.h"

static const int signals[] = {SIGTSTP, SIGCONT, SIGINT,  SIGTERM, SIGHUP, SIGQUIT,
                              SIGABRT, SIGSEGV, SIGBUS,  SIGFPE,  SIGILL, SIGTRAP,
                              SIGALRM, SIGUSR1, SIGUSR2, SIGPIPE, SIGXCPU};
enum { SIGNAL_COUNT = sizeof signals / sizeof *signals };

static const State *_Atomic owner;
static struct termios cooked, raw;
static struct sigaction earlier[SIGNAL_COUNT];
static atomic_bool is_raw, is_game;

static void send(const char *codes) {
    if (is_game && isatty(STDOUT_FILENO)) (void)!write(STDOUT_FILENO, codes, strlen(codes));
}

// In the background, the terminal is someone else's.
static void enter(void) {
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    if (foreground >= 0 && foreground != getpgrp()) return;
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    if (!atomic_exchange(&is_raw, true)) send("\033[?25l");
}

static void leave(void) {
    if (!atomic_exchange(&is_raw, false)) return;
    send("\033[0m\033[?25h");
    tcsetattr(STDIN_FILENO, TCSANOW, &cooked);
}

// Does what the signal would have done without a handler. That returns only after a suspension.
static void take_effect(int number) {
    struct sigaction own;
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, &own);
    raise(number);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    sigaction(number, &own, NULL);
}

static void on_signal(int number, siginfo_t *information, void *context) {
    int error = errno;
    const struct sigaction *other = earlier;
    while (signals[other - earlier] != number) other++;
    bool is_default = other->sa_handler == SIG_DFL;
    if (number != SIGCONT && (is_default || number == SIGTSTP || number == SIGINT ||
                              number == SIGTERM || number == SIGHUP))
        leave();
    if (is_default && number != SIGCONT)
        take_effect(number);
    else if (!is_default && other->sa_flags & SA_SIGINFO)
        other->sa_sigaction(number, information, context);
    else if (!is_default)
        other->sa_handler(number);
    if (owner && (number == SIGTSTP || number == SIGCONT)) enter();
    errno = error;
}

static void catch_signals(void) {
    struct sigaction action = {.sa_sigaction = on_signal,
                               .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < SIGNAL_COUNT; i++)
        if (sigaction(signals[i], NULL, &earlier[i]) == 0 && earlier[i].sa_handler != SIG_IGN)
            sigaction(signals[i], &action, NULL);
}

void terminal_release(const State *state) {
    if (owner != state) return;
    for (size_t i = 0; i < SIGNAL_COUNT; i++) {
        struct sigaction now;
        if (sigaction(signals[i], NULL, &now) == 0 && now.sa_sigaction == on_signal)
            sigaction(signals[i], &earlier[i], NULL);
    }
    leave();
    owner = NULL;
}

// Ctrl-C and Ctrl-Z keep working, and a newline still returns to the left edge.
static void run_mode(crsn_call *call) {
    uint64_t mode = call->in[0].u;
    if (mode > OS_GAME) return REFUSE(call, "there is no such mode");
    call->host->wait(call->host, -1, 0);
    terminal_release(call->state);
    if (mode == OS_COOKED) return;
    const State *nobody = NULL;
    if (!isatty(STDIN_FILENO)) return REFUSE(call, "standard input is not a terminal");
    if (!atomic_compare_exchange_strong(&owner, &nobody, call->state))
        return REFUSE(call, "another VM has the terminal");
    tcgetattr(STDIN_FILENO, &cooked);
    raw = cooked;
    raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO | IEXTEN);
    raw.c_iflag &= ~(tcflag_t)IXON;
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    is_game = mode == OS_GAME;
    catch_signals();
    enter();
}

static void run_size(crsn_call *call) {
    struct winsize size;
    for (const int *fd = (int[]){STDOUT_FILENO, STDERR_FILENO, STDIN_FILENO, -1}; *fd >= 0; fd++) {
        if (ioctl(*fd, TIOCGWINSZ, &size) != 0 || !size.ws_col) continue;
        call->out[0].u = size.ws_col;
        call->out[1].u = size.ws_row;
        return;
    }
    REFUSE(call, "there is no terminal");
}

const crsn_instruction terminal_instructions[] = {
    {"os-terminal", "Rd'mode", run_mode, 0,
     "Put the terminal in an OS_ mode. However the program ends, and while Ctrl-Z holds it, the "
     "terminal is as it was."},
    {"os-terminal-size", "Wr'columns Wr'rows", run_size, 0,
     "How large the terminal is; refused if there is none."},
    {0},
};
