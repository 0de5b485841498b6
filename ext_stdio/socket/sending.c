// Writing a socket. Only the coroutine that fills the buffer waits for the peer. A flush sends what
// it can, and leaves the rest to epoll, which calls for another flush once there is room.
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/descriptors.h"
#include "socket.h"

enum { WRITE_SIZE = 16 * 1024, EVENTS_AT_ONCE = 16 };
// How long a peer that takes nothing may keep a deleted socket, and the end of the program,
// waiting.
enum { LINGER_MILLISECONDS = 60000, LAST_WAIT_MICROSECONDS = 5000000 };

static Sockets *sockets_of(crsn_host *host) { return &((State *)host->state)->sockets; }

static size_t unsent(const Socket *socket) {
    return socket->out.buffer ? (size_t)(socket->out.window.next - socket->out.buffer) : 0;
}

// With NULL, it is then in no list.
static void move_to_list(Socket *socket, Socket **list) {
    if (socket->link) *socket->link = socket->next;
    if (socket->link && socket->next) socket->next->link = socket->link;
    socket->is_held_up = list == &sockets_of(socket->host)->held_up;
    if (!(socket->link = list)) return;
    if ((socket->next = *list)) socket->next->link = &socket->next;
    *list = socket;
}

static void drop_buffer(Socket *socket) {
    move_to_list(socket, NULL);
    socket->host->release(socket->host, socket->out.buffer);
    socket->out.buffer = NULL;
    socket->out.window = (crsn_bytes){0};
}

// Of a socket of datagrams, only the present one is lost.
static void end_output(Socket *socket, int error) {
    socket_fail(socket, error);
    drop_buffer(socket);
    if (!socket->has_datagrams) socket->out.flow = ENDED;
}

// Returns how many bytes have gone, or -1 if the output has ended.
static ssize_t send_some(Socket *socket, const uint8_t *bytes, size_t count) {
    socklen_t peer_size = socket->has_datagrams ? socket->is.peer_size : 0;
    ssize_t sent = sendto(socket->is.fd, bytes, count, MSG_DONTWAIT | MSG_NOSIGNAL,
                          peer_size ? (struct sockaddr *)socket->is.peer : NULL, peer_size);
    if (sent < 0 && (errno == EAGAIN || errno == EINTR)) return 0;
    if (sent < 0) end_output(socket, errno);
    return sent;
}

// Returns false if the output has ended.
static bool send_buffered(Socket *socket) {
    Stream *out = &socket->out;
    size_t count = unsent(socket);
    ssize_t sent = count ? send_some(socket, out->buffer, count) : 0;
    if (sent < 0) return false;
    if ((size_t)sent == count)
        drop_buffer(socket);
    else
        out->window.next =
            (uint8_t *)memmove(out->buffer, out->buffer + sent, count - (size_t)sent) +
            (count - (size_t)sent);
    return true;
}

static bool open_epoll(crsn_host *host) {
    Sockets *sockets = sockets_of(host);
    int fd = sockets->epoll ? -1 : above_standard_streams(epoll_create1(EPOLL_CLOEXEC));
    if (fd >= 0) host->flush_when(host, sockets->epoll = fd);
    return sockets->epoll;
}

// If this fails, the socket stays among those that each flush tries.
static void hold_up(Socket *socket) {
    Sockets *sockets = sockets_of(socket->host);
    struct epoll_event event = {EPOLLOUT | EPOLLONESHOT, {.ptr = socket}};
    if (!open_epoll(socket->host) ||
        epoll_ctl(sockets->epoll, socket->is_known_to_epoll ? EPOLL_CTL_MOD : EPOLL_CTL_ADD,
                  socket->is.fd, &event) != 0)
        return;
    socket->is_known_to_epoll = true;
    move_to_list(socket, &sockets->held_up);
}

static void forget(Socket *socket) {
    drop_buffer(socket);
    if (socket->is_known_to_epoll)
        epoll_ctl(sockets_of(socket->host)->epoll, EPOLL_CTL_DEL, socket->is.fd, NULL);
    socket_free(socket);
}

void socket_send_now(Socket *socket) {
    if (socket->out.buffer && !socket->write_lock && !socket->is_held_up && send_buffered(socket) &&
        unsent(socket))
        hold_up(socket);
    if (!socket->object && !socket->out.buffer) forget(socket);
}

void sockets_flush(crsn_host *host) {
    Sockets *sockets = sockets_of(host);
    struct epoll_event events[EVENTS_AT_ONCE];
    for (int count = EVENTS_AT_ONCE; sockets->epoll && count == EVENTS_AT_ONCE;) {
        count = epoll_wait(sockets->epoll, events, EVENTS_AT_ONCE, 0);
        for (int i = 0; i < count; i++) {
            Socket *socket = events[i].data.ptr;
            if (socket->is_held_up) move_to_list(socket, &sockets->unsent);
        }
    }
    for (Socket *socket = sockets->unsent, *next; socket; socket = next) {
        next = socket->next;
        socket_send_now(socket);
    }
}

// A peer that has stalled will not write either, so a coroutine that reads is woken too.
static bool await_room(Socket *socket) {
    if (socket_wait(socket, true, socket->is.timeout)) return true;
    if (socket->host->stopping(socket->host)) return false;
    end_output(socket, ETIMEDOUT);
    if (!socket->has_datagrams) shutdown(socket->is.fd, SHUT_RDWR);
    return false;
}

static bool take_turn(Socket *socket) {
    return socket->host->await_lock(socket->host, socket->object, &socket->write_lock) &&
           socket->out.flow == FLOWING;
}

static bool explain_failure(const Socket *socket) {
    if (socket->is.error) socket->host->explain_errno(socket->host, socket->is.error);
    return false;
}

bool socket_send_all(Socket *socket) {
    bool goes_on = take_turn(socket);
    while (goes_on && (goes_on = send_buffered(socket)) && unsent(socket))
        goes_on = await_room(socket);
    return goes_on || explain_failure(socket);
}

static bool send_unbuffered(Socket *socket, const uint8_t *bytes, size_t count) {
    for (ssize_t sent; (sent = send_some(socket, bytes, count)) >= 0; bytes += sent)
        if (!(count -= (size_t)sent) || !await_room(socket)) break;
    return !count || explain_failure(socket);
}

static bool add_to_buffer(Socket *socket, const uint8_t *bytes, size_t count, size_t size) {
    Stream *out = &socket->out;
    if (!out->buffer) {
        if (!(out->buffer = socket->host->resize(socket->host, NULL, size, 1))) return false;
        out->window = (crsn_bytes){out->buffer, out->buffer + size};
        move_to_list(socket, &sockets_of(socket->host)->unsent);
    }
    out->window.next = mempcpy(out->window.next, bytes, count);
    return true;
}

static bool write_bytes(Socket *socket, const uint8_t *bytes, size_t count) {
    size_t size = socket->has_datagrams ? LARGEST_DATAGRAM : WRITE_SIZE;
    if (!take_turn(socket)) return explain_failure(socket);
    if (count <= size - unsent(socket)) return !count || add_to_buffer(socket, bytes, count, size);
    if (socket->has_datagrams) {
        end_output(socket, EMSGSIZE);
        return explain_failure(socket);
    }
    return socket_send_all(socket) && (count < size ? add_to_buffer(socket, bytes, count, size)
                                                    : send_unbuffered(socket, bytes, count));
}

uint32_t socket_write(Socket *socket, const uint8_t *bytes, size_t count) {
    return write_bytes(socket, bytes, count) ? 0 : CRSN_EOF;
}

uint32_t socket_end_message(Socket *socket) {
    return !socket->has_datagrams || socket_send_all(socket) ? 0 : CRSN_EOF;
}

void socket_abandon(Socket *socket) {
    if (unsent(socket) && send_buffered(socket) && unsent(socket))
        setsockopt(socket->is.fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &(int){LINGER_MILLISECONDS},
                   sizeof(int));
    socket_send_now(socket);
}

// Returns whether any peer has taken something in time.
static bool await_progress(crsn_host *host) {
    const Sockets *sockets = sockets_of(host);
    const Socket *first = sockets->unsent ?: sockets->held_up;
    crsn_watch watches[] = {{first->is.fd, true}, {sockets->epoll ?: -1}};
    return host->wait_for(host, watches, 2,
                          host->was_cut_short(host) ? 0 : LAST_WAIT_MICROSECONDS) &&
           (watches[0].is_ready || watches[1].is_ready);
}

// By now every object is deleted.
void sockets_close(crsn_host *host) {
    Sockets *sockets = sockets_of(host);
    host->flush_when(host, -1);
    sockets->is_closing = true;
    do sockets_flush(host);
    while ((sockets->unsent || sockets->held_up) && await_progress(host));
    for (Socket *socket; (socket = sockets->unsent ?: sockets->held_up); forget(socket))
        host->log(host, CRSN_LOG_NOTICE, "a socket's peer did not take its last %zu bytes in time",
                  unsent(socket));
    if (sockets->epoll) close(sockets->epoll);
}
