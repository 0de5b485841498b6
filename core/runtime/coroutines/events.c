// Waiting for many descriptors at once. Each wait asks epoll for a single event. So nothing needs
// to be taken back, and it does no harm if a descriptor is closed or reused between two waits.
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "runtime/coroutines/coroutine.h"
#include "runtime/wait.h"

enum { EVENTS_AT_ONCE = 64 };

static bool prepare(Events *events, int fd) {
    if (!events->process) {
        if ((events->fd = above_standard_streams(epoll_create1(EPOLL_CLOEXEC))) < 0) return false;
        events->process = getpid();
    }
    if ((uint32_t)fd < events->room) return true;
    uint32_t room = 2 * (uint32_t)fd + 1;
    Coroutine **table = realloc(events->by_descriptor, room * sizeof(Coroutine *));
    if (!table) return false;
    memset(table + events->room, 0, (room - events->room) * sizeof(Coroutine *));
    events->by_descriptor = table;
    events->room = room;
    return true;
}

bool events_add(Scheduler *s, const crsn_watch *watch) {
    Events *events = &s->events;
    if (watch->fd < 0 || !prepare(events, watch->fd) || events->by_descriptor[watch->fd])
        return false;
    struct epoll_event event = {EPOLLONESHOT | (watch->for_writing ? EPOLLOUT : EPOLLIN),
                                {.fd = watch->fd}};
    if (epoll_ctl(events->fd, EPOLL_CTL_MOD, watch->fd, &event) != 0 &&
        (errno != ENOENT || epoll_ctl(events->fd, EPOLL_CTL_ADD, watch->fd, &event) != 0))
        return false;
    events->by_descriptor[watch->fd] = s->current;
    queue_add(&events->waiters, s->current);
    return true;
}

void events_remove(Scheduler *s, const crsn_watch *watch) {
    s->events.by_descriptor[watch->fd] = NULL;
}

// After a fork, parent and child would take each other's events. So the child's waiters start anew.
static void drop_if_inherited(Scheduler *s) {
    Events *events = &s->events;
    if (events->process == getpid()) return;
    close(events->fd);
    events->process = 0;
    for (Coroutine *co; (co = events->waiters.first); scheduler_wake(s, co))
        co->parking->watches->is_ready = true;
}

int events_descriptor(Scheduler *s) {
    if (s->events.waiters.first) drop_if_inherited(s);
    return s->events.waiters.first ? s->events.fd : -1;
}

void events_wake(Scheduler *s) {
    Events *events = &s->events;
    struct epoll_event ready[EVENTS_AT_ONCE];
    for (int count = EVENTS_AT_ONCE; count == EVENTS_AT_ONCE;) {
        count = epoll_wait(events->fd, ready, EVENTS_AT_ONCE, 0);
        for (int i = 0; i < count; i++) {
            uint32_t fd = (uint32_t)ready[i].data.fd;
            Coroutine *co = fd < events->room ? events->by_descriptor[fd] : NULL;
            if (!co || co->queue != &events->waiters) continue;
            co->parking->watches->is_ready = true;
            scheduler_wake(s, co);
        }
    }
}

void events_close(Scheduler *s) {
    if (s->events.process) close(s->events.fd);
    free(s->events.by_descriptor);
}
