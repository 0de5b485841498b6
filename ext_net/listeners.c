// Listening for connections.
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "net.h"

typedef struct Listener {
    int fd;
    bool is_closing;
    // For a Unix socket: its file, which is removed with it unless another has taken that place.
    char *path;
    struct stat file;
} Listener;

static void destroy(crsn_host *host, crsn_object *object) {
    Listener *listener = object->data;
    struct stat now;
    if (listener->path && lstat(listener->path, &now) == 0 && now.st_dev == listener->file.st_dev &&
        now.st_ino == listener->file.st_ino)
        unlink(listener->path);
    close(listener->fd);
    free(listener->path);
    host->release(host, listener);
}

static void end_waits(crsn_host *, crsn_object *object) {
    Listener *listener = object->data;
    listener->is_closing = true;
    shutdown(listener->fd, SHUT_RDWR);
}

const crsn_type listener_type = {sizeof(crsn_type), "listener", .destroy = destroy,
                                 .end_waits = end_waits};

int listener_descriptor(const crsn_object *listener) { return ((Listener *)listener->data)->fd; }

// `path` is NULL unless it is a Unix socket.
static void give_listener(crsn_call *call, int fd, const char *path) {
    crsn_host *host = call->host;
    Listener *listener = host->allocate(host, 1, sizeof *listener);
    crsn_object *object = listener ? host->create(host, &listener_type) : NULL;
    if (!object) {
        host->release(host, listener);
        if (path) unlink(path);
        close(fd);
        return;
    }
    listener->fd = fd;
    if (path && lstat(path, &listener->file) == 0) listener->path = realpath(path, NULL);
    object->data = listener;
    call->out[0].u = object->handle;
}

static void run_listen(crsn_call *call) {
    int fd = open_bound_to_name(call, SOCK_STREAM);
    if (fd >= 0) give_listener(call, fd, NULL);
}

// Whether the file is a socket that a program has left behind. An attempt with the wrong kind of
// socket tells that without making a connection.
static bool is_abandoned(crsn_host *host, const Address *address, const char *path) {
    struct stat status;
    int fd = lstat(path, &status) == 0 && S_ISSOCK(status.st_mode)
                 ? open_socket(host, AF_UNIX, SOCK_DGRAM)
                 : -1;
    bool is_refused = fd >= 0 &&
                      connect(fd, (const struct sockaddr *)&address->is, address->size) != 0 &&
                      errno == ECONNREFUSED;
    if (fd >= 0) close(fd);
    return is_refused;
}

static void run_listen_unix(crsn_call *call) {
    Address address;
    if (!address_of_path(call, call->in[0].list, &address)) return;
    const char *path = ((const struct sockaddr_un *)&address.is)->sun_path;
    if (is_abandoned(call->host, &address, path)) unlink(path);
    int fd = open_bound(call->host, &address, SOCK_STREAM);
    if (fd < 0) return refuse_for_error(call, errno);
    give_listener(call, fd, path);
}

// The connection waits in the system's queue until another has been closed. Returns false, with
// errno set, at the deadline or at a stop.
static bool await_resources(crsn_call *call, int error, int64_t deadline) {
    enum { NAP = 50000 };
    crsn_host *host = call->host;
    State *state = call->state;
    if (!state->has_told_of_limit)
        host->log(host, CRSN_LOG_NOTICE, "new connections must wait: %s",
                  host->error_text(host, error));
    state->has_told_of_limit = true;
    bool goes_on = clock_microseconds() < deadline && host->wait(host, -1, NAP);
    errno = error;
    return goes_on;
}

// After a failure of accept. Most errors are those of one connection that has failed early.
static bool may_try_again(crsn_call *call, const Listener *listener, int64_t deadline) {
    switch (errno) {
    case EAGAIN: return wait_until(call->host, listener->fd, false, deadline);
    case EMFILE:
    case ENFILE:
    case ENOBUFS:
    case ENOMEM: return has_made_descriptors(call->host) || await_resources(call, errno, deadline);
    case EINTR:
    case ECONNABORTED:
    case EPROTO:
    case ENETDOWN:
    case ENETUNREACH:
    case EHOSTDOWN:
    case EHOSTUNREACH: return true;
    default: return false;
    }
}

static void run_accept(crsn_call *call) {
    const Listener *listener = call->in[0].object->data;
    int64_t deadline = deadline_of(call, 1);
    while (!listener->is_closing) {
        Address peer = {.size = sizeof peer.is};
        int fd = above_standard_streams(accept4(listener->fd, (struct sockaddr *)&peer.is,
                                                &peer.size, SOCK_CLOEXEC | SOCK_NONBLOCK));
        if (fd >= 0) return give_stream(call, fd, &peer);
        if (may_try_again(call, listener, deadline)) continue;
        uint32_t lateness = errno == ETIMEDOUT ? CRSN_EMPTY : 0;
        refuse_for_error(call, errno);
        call->flags |= lateness;
        return;
    }
    REFUSE(call, "the listener has been deleted");
    call->flags |= CRSN_EOF;
}

const crsn_instruction listener_instructions[] = {
    {"net-listen", "Wr.new:listener Text'address Rd.int'port", run_listen, 0,
     "Listen for TCP connections. The address \"\" means all of this machine's, and port 0 asks "
     "for a free port."},
    {"net-listen", "Wr.new:listener Text'path", run_listen_unix, 0,
     "Listen at a Unix socket. Deleting the listener removes its file."},
    {"net-accept", "Wr.new:socket @listener [Rd.int'microseconds]", run_accept, 0,
     "Wait for the next connection. It is refused with empty if the time runs out, and with eof if "
     "the listener is deleted meanwhile."},
    {0},
};
