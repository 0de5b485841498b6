// From a name to addresses. The C library's lookup blocks, so it runs in a thread of its own.
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "net.h"

// The thread and the instruction share it, and whichever is done last frees it.
typedef struct Lookup {
    atomic_int owners;
    atomic_bool is_done;
    int done_fd; // can be read once it is done
    int flags;
    int status, error; // getaddrinfo's result, and errno
    Addresses found;
    char port[sizeof "65535"];
    char name[];
} Lookup;

static void resolve(Lookup *lookup, int flags) {
    struct addrinfo hints = {.ai_flags = flags | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM}, *list;
    lookup->status = getaddrinfo(*lookup->name ? lookup->name : NULL, lookup->port, &hints, &list);
    lookup->error = errno;
    if (lookup->status) return;
    Addresses *found = &lookup->found;
    for (const struct addrinfo *each = list; each && found->count < MOST_ADDRESSES;
         each = each->ai_next) {
        Address *address = &found->at[found->count++];
        memcpy(&address->is, each->ai_addr, address->size = each->ai_addrlen);
    }
    freeaddrinfo(list);
}

static void let_go(Lookup *lookup) {
    if (--lookup->owners) return;
    if (lookup->done_fd >= 0) close(lookup->done_fd);
    free(lookup);
}

static void *resolve_in_thread(void *context) {
    Lookup *lookup = context;
    resolve(lookup, lookup->flags);
    lookup->is_done = true;
    eventfd_write(lookup->done_fd, 1);
    let_go(lookup);
    return NULL;
}

// Returns 0, or an errno. Signals are for the host's own threads.
static int start_thread(crsn_host *host, Lookup *lookup) {
    while ((lookup->done_fd = above_standard_streams(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK))) < 0)
        if (!has_made_descriptors(host)) return errno;
    sigset_t all, earlier;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    lookup->owners++;
    int error = pthread_create(&thread, NULL, resolve_in_thread, lookup);
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    if (error)
        lookup->owners--;
    else
        pthread_detach(thread);
    return error;
}

// Returns false if it has refused.
static bool find_addresses(crsn_call *call, Lookup *lookup, int64_t deadline) {
    int error = 0;
    resolve(lookup, lookup->flags | AI_NUMERICHOST);
    if (lookup->status == EAI_NONAME) {
        error = start_thread(call->host, lookup);
        while (!error && !lookup->is_done)
            if (!wait_until(call->host, lookup->done_fd, false, deadline)) error = errno;
    }
    if (error || lookup->status == EAI_SYSTEM)
        refuse_for_error(call, error ?: lookup->error);
    else if (lookup->status)
        REFUSE(call, "%s", gai_strerror(lookup->status));
    return !call->flags;
}

Addresses *look_up(crsn_call *call, const crsn_list *text, uint64_t port, bool is_own,
                   int64_t deadline) {
    crsn_host *host = call->host;
    if (port > UINT16_MAX) {
        REFUSE(call, "a port must be from 0 to 65535");
        return NULL;
    }
    char *name = string_of(call, text);
    Lookup *lookup = name ? calloc(1, sizeof *lookup + strlen(name) + 1) : NULL;
    Addresses *found = NULL;
    if (lookup) {
        lookup->owners = 1;
        lookup->done_fd = -1;
        lookup->flags = is_own ? AI_PASSIVE : 0;
        snprintf(lookup->port, sizeof lookup->port, "%" PRIu16, (uint16_t)port);
        stpcpy(lookup->name, name);
        if (find_addresses(call, lookup, deadline) &&
            (found = host->allocate(host, 1, sizeof *found)))
            *found = lookup->found;
        let_go(lookup);
    } else if (name) {
        host->fault(host, "out of memory");
    }
    host->release(host, name);
    return found;
}
