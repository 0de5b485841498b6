// Making sockets, and connecting them.
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "net.h"

bool wait_until(crsn_host *host, int fd, bool for_writing, int64_t deadline) {
    int64_t left = deadline == NO_DEADLINE ? -1 : deadline - clock_microseconds();
    crsn_watch watch = {fd, for_writing};
    bool goes_on = host->wait_for_one(host, &watch, deadline != NO_DEADLINE && left < 0 ? 0 : left);
    errno = goes_on ? ETIMEDOUT : ECANCELED;
    return goes_on && watch.is_ready && !host->stopping(host);
}

void refuse_for_error(crsn_call *call, int error) {
    call->host->explain_errno(call->host, error);
    call->flags = CRSN_REFUSED;
}

// The usual limit of 1,024 is only there for programs that use select, so it is raised once it
// binds.
bool has_made_descriptors(crsn_host *host) {
    int error = errno;
    struct rlimit limit;
    bool is_raised =
        error == EMFILE && getrlimit(RLIMIT_NOFILE, &limit) == 0 &&
        limit.rlim_cur < limit.rlim_max &&
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max}) == 0;
    errno = error;
    return is_raised || ((error == EMFILE || error == ENFILE) && host->collect(host));
}

int open_socket(crsn_host *host, int family, int kind) {
    int fd;
    do fd = above_standard_streams(socket(family, kind | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    while (fd < 0 && has_made_descriptors(host));
    // Writes are buffered already. An accepted socket inherits this.
    if (fd >= 0 && family != AF_UNIX && kind == SOCK_STREAM)
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){true}, sizeof(int));
    return fd;
}

static int close_after_failure(int fd) {
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}

int open_bound(crsn_host *host, const Address *address, int kind) {
    int fd = open_socket(host, address->is.ss_family, kind);
    if (fd < 0) return fd;
    // A server can then start again at once. For UDP it would let two programs share the port.
    if (kind == SOCK_STREAM) setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){true}, sizeof(int));
    if (address->is.ss_family == AF_INET6)
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){false}, sizeof(int));
    return bind(fd, (const struct sockaddr *)&address->is, address->size) == 0 &&
                   (kind != SOCK_STREAM || listen(fd, SOMAXCONN) == 0)
               ? fd
               : close_after_failure(fd);
}

static bool is_unavailable(int error) { return error == EAFNOSUPPORT || error == EADDRNOTAVAIL; }

// All of IPv6's addresses include IPv4's. Of a name's own, every client knows the IPv4 one. Another
// address is tried only if this machine lacks the first, so a port that is in use is never missed.
int open_bound_to_name(crsn_call *call, int kind) {
    Addresses *all = look_up(call, call->in[0].list, call->in[1].u, true, NO_DEADLINE);
    if (!all) return -1;
    int preferred = call->in[0].list->count ? AF_INET : AF_INET6, fd = -1, error = EADDRNOTAVAIL;
    for (int round = 0; round < 2; round++)
        for (const Address *each = all->at; each < all->at + all->count; each++)
            if (fd < 0 && is_unavailable(error) && (each->is.ss_family != preferred) == round) {
                fd = open_bound(call->host, each, kind);
                error = errno;
            }
    call->host->release(call->host, all);
    if (fd < 0) refuse_for_error(call, error);
    return fd;
}

void give_stream(crsn_call *call, int fd, const Address *peer) {
    crsn_host *host = call->host;
    const crsn_object *stream = host->open_stream(host, fd, "a socket", CRSN_STREAM_SOCKET, NULL);
    crsn_socket *socket = stream ? host->socket_of(host, stream) : NULL;
    if (stream && !socket) host->fault(host, "the extension that has the streams knows no sockets");
    if (!socket) return;
    socket->longest_line = (size_t)((State *)call->state)->longest_line;
    if (peer) memcpy(socket->peer, &peer->is, socket->peer_size = peer->size);
    call->out[0].u = stream->handle;
}

// Asking again tells how an attempt has ended. A Unix socket whose listener's queue is full gives
// EAGAIN, and nothing tells when that changes.
static int open_connected(crsn_host *host, const Address *address, int kind, int64_t deadline) {
    enum { NAP = 5000 };
    int fd = open_socket(host, address->is.ss_family, kind);
    while (fd >= 0 && connect(fd, (const struct sockaddr *)&address->is, address->size) != 0 &&
           errno != EISCONN) {
        bool goes_on = false;
        if (errno == EINPROGRESS || errno == EALREADY || errno == EINTR) {
            goes_on = wait_until(host, fd, true, deadline);
        } else if (errno == EAGAIN) {
            goes_on = clock_microseconds() < deadline && host->wait(host, -1, NAP);
            errno = ETIMEDOUT;
        }
        if (!goes_on) return close_after_failure(fd);
    }
    return fd;
}

// Each address but the last gets half of the time that is left, and a few seconds at the most.
static int64_t deadline_for_one(int64_t deadline) {
    enum { LONGEST = 5000000 };
    int64_t now = clock_microseconds(), half = (deadline - now) / 2;
    return now + (half < LONGEST ? half : LONGEST);
}

// Nothing answers UDP's attempt, so for that the IPv4 address comes first, as it does for a
// listener.
static void prefer_ipv4(Addresses *all) {
    for (Address *each = all->at; each < all->at + all->count; each++) {
        if (each->is.ss_family != AF_INET) continue;
        Address first = *all->at;
        *all->at = *each;
        *each = first;
        return;
    }
}

static void connect_to_name(crsn_call *call, int kind) {
    crsn_host *host = call->host;
    int64_t deadline = deadline_of(call, 2);
    Addresses *all = look_up(call, call->in[0].list, call->in[1].u, false, deadline);
    if (!all) return;
    if (kind == SOCK_DGRAM) prefer_ipv4(all);
    int fd = -1, error = EADDRNOTAVAIL;
    for (size_t i = 0; i < all->count && fd < 0 && !host->stopping(host); i++) {
        fd = open_connected(host, &all->at[i], kind,
                            i + 1 < all->count ? deadline_for_one(deadline) : deadline);
        if (fd >= 0) give_stream(call, fd, &all->at[i]);
        if (fd < 0 && (!i || !is_unavailable(errno))) error = errno;
    }
    if (fd < 0) refuse_for_error(call, error);
    host->release(host, all);
}

static void run_connect(crsn_call *call) { connect_to_name(call, SOCK_STREAM); }
static void run_udp_connect(crsn_call *call) { connect_to_name(call, SOCK_DGRAM); }

static void run_connect_unix(crsn_call *call) {
    Address address;
    if (!address_of_path(call, call->in[0].list, &address)) return;
    int fd = open_connected(call->host, &address, SOCK_STREAM, NO_DEADLINE);
    if (fd < 0) return refuse_for_error(call, errno);
    give_stream(call, fd, &address);
}

static void run_udp_listen(crsn_call *call) {
    int fd = open_bound_to_name(call, SOCK_DGRAM);
    if (fd >= 0) give_stream(call, fd, NULL);
}

const crsn_instruction opening_instructions[] = {
    {"net-connect", "Wr.new:socket Text'host Rd.int'port [Rd.int'microseconds]", run_connect, 0,
     "Connect by TCP to a name or an address. It is refused if that fails, or takes longer than "
     "the time that is given."},
    {"net-connect", "Wr.new:socket Text'path", run_connect_unix, 0, "Connect to a Unix socket."},
    {"net-udp-listen", "Wr.new:socket Text'address Rd.int'port", run_udp_listen, 0,
     "A UDP socket at that address. What is written to it goes to the sender of the latest "
     "datagram that was read."},
    {"net-udp-connect", "Wr.new:socket Text'host Rd.int'port", run_udp_connect, 0,
     "A UDP socket for one peer."},
    {0},
};
