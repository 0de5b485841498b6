// The raw terminal. There is one for the whole process, and signal handlers must reach it, so this
// state is global.
#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "os.h"

// No signal tells a job that runs in the background of being brought back, so a timer has it look.
enum { LOOK_SIGNAL = SIGURG, LOOK_INTERVAL = 50000000 };

static const crsn_host *_Atomic owner;
static struct termios cooked;
static struct sigaction earlier[NSIG];
static atomic_bool is_raw, is_game;
static timer_t timer;
static bool has_timer;

static void send(const char *codes) {
    if (is_game && isatty(STDOUT_FILENO)) (void)!write(STDOUT_FILENO, codes, strlen(codes));
}

// In the background, the terminal and its mode are someone else's.
static bool is_in_background(void) {
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return foreground >= 0 && foreground != getpgrp();
}

// Ctrl-C and Ctrl-Z keep working, and a newline still returns to the left edge.
static void enter(void) {
    bool must_wait = is_in_background();
    if (has_timer)
        timer_settime(timer, 0,
                      &(struct itimerspec){.it_value.tv_nsec = must_wait ? LOOK_INTERVAL : 0},
                      NULL);
    if (must_wait) return;
    if (!is_raw) tcgetattr(STDIN_FILENO, &cooked);
    struct termios raw = cooked;
    raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO | IEXTEN);
    raw.c_iflag &= ~(tcflag_t)IXON;
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    bool was_raw = atomic_exchange(&is_raw, true);
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    if (!was_raw) send("\033[?25l");
}

static void leave(void) {
    if (!atomic_exchange(&is_raw, false) || is_in_background()) return;
    send("\033[0m\033[?25h");
    tcsetattr(STDIN_FILENO, TCSANOW, &cooked);
}

static bool asks_to_leave(int number) {
    return number == SIGTSTP || number == SIGINT || number == SIGTERM || number == SIGHUP;
}

static void on_signal(int number, siginfo_t *information, void *context) {
    int error = errno;
    bool is_default = earlier[number].sa_handler == SIG_DFL;
    bool is_harmless = number == SIGCONT || number == LOOK_SIGNAL;
    if (!is_harmless && (is_default || asks_to_leave(number))) leave();
    if (!is_harmless || (!is_default && information->si_code != SI_TIMER))
        signal_pass_on(&earlier[number], number, information, context);
    if (owner && (is_harmless || number == SIGTSTP)) enter();
    errno = error;
}

// Any other signal that the host handles or ignores does not end the process.
static bool matters(int number, const struct sigaction *action) {
    if (number == SIGCONT || number == LOOK_SIGNAL) return true;
    if (number == SIGCHLD || number == SIGWINCH || number == SIGTTIN || number == SIGTTOU)
        return false;
    return action->sa_handler == SIG_DFL ||
           (asks_to_leave(number) && action->sa_handler != SIG_IGN);
}

static void catch_signals(void) {
    struct sigaction action = {.sa_sigaction = on_signal,
                               .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK},
                     now;
    sigfillset(&action.sa_mask);
    for (int number = 1; number < NSIG; number++)
        if (sigaction(number, NULL, &now) == 0 && now.sa_sigaction != on_signal &&
            matters(number, &now)) {
            earlier[number] = now;
            sigaction(number, &action, NULL);
        }
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = LOOK_SIGNAL};
    has_timer = timer_create(CLOCK_MONOTONIC, &event, &timer) == 0;
}

void terminal_release(const crsn_host *host) {
    if (owner != host) return;
    if (has_timer) timer_delete(timer);
    has_timer = false;
    for (int number = 1; number < NSIG; number++) {
        struct sigaction now;
        if (sigaction(number, NULL, &now) == 0 && now.sa_sigaction == on_signal)
            sigaction(number, &earlier[number], NULL);
    }
    leave();
    owner = NULL;
}

static void run_mode(crsn_call *call) {
    uint64_t mode = call->in[0].u;
    if (mode > OS_GAME) return REFUSE(call, "there is no such mode");
    call->host->wait(call->host, -1, 0);
    terminal_release(call->host);
    if (mode == OS_COOKED) return;
    const crsn_host *nobody = NULL;
    if (!isatty(STDIN_FILENO)) return REFUSE(call, "standard input is not a terminal");
    if (!atomic_compare_exchange_strong(&owner, &nobody, call->host))
        return REFUSE(call, "another VM has the terminal");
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
     "Put the terminal in an OS_ mode. The old mode is restored however the program ends, and "
     "while Ctrl-Z has suspended it."},
    {"os-terminal-size", "Wr.int'columns Wr.int'rows", run_size, 0,
     "How large the terminal is; refused if there is none."},
    {0},
};
