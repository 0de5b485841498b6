// A child that has ended stays in the system's table until it is waited for. A program need never
// do that, so each child that it does not wait for at once has a thread that does.
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "os.h"

enum { STACK_SIZE = 256 << 10 };

struct Child {
    pthread_mutex_t lock; // so that no signal goes to an id that is another process's by then
    pid_t id;
    Ending ending;
    int owners;
    bool is_attended;
};

Child *child_new(void) {
    Child *child = malloc(sizeof *child);
    if (child) *child = (Child){PTHREAD_MUTEX_INITIALIZER, .owners = 1};
    return child;
}

void child_release(Child *child) {
    pthread_mutex_lock(&child->lock);
    bool is_last = !--child->owners;
    pthread_mutex_unlock(&child->lock);
    if (is_last) free(child);
}

static void collect(Child *child) {
    Ending *ending = &child->ending;
    pid_t ended = ending->has_come ? 0 : waitpid(child->id, &ending->status, WNOHANG);
    if (ended) {
        ending->has_come = true;
        ending->is_lost = ended < 0;
    }
}

Ending child_ending(Child *child) {
    pthread_mutex_lock(&child->lock);
    collect(child);
    Ending ending = child->ending;
    pthread_mutex_unlock(&child->lock);
    return ending;
}

bool child_signal(Child *child, int number) {
    pthread_mutex_lock(&child->lock);
    bool is_sent = child->ending.has_come || kill(child->id, number) == 0;
    pthread_mutex_unlock(&child->lock);
    return is_sent;
}

pid_t *child_id(Child *child) { return &child->id; }

static void *attend(void *context) {
    Child *child = context;
    while (waitid(P_PID, (id_t)child->id, &(siginfo_t){0}, WEXITED | WNOWAIT) != 0 &&
           errno == EINTR)
        continue;
    child_ending(child);
    child_release(child);
    return NULL;
}

// Signals are for the host's own threads. Without a thread, it merely stays in the table.
void child_attend(Child *child) {
    if (child->is_attended || child_ending(child).has_come) return;
    child->is_attended = true;
    pthread_attr_t attributes;
    sigset_t all, earlier;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    child->owners++;
    if (pthread_create(&(pthread_t){0}, &attributes, attend, child) != 0) child->owners--;
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    pthread_attr_destroy(&attributes);
}
