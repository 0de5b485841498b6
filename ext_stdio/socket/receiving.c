// Reading a socket.
#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include "common/clock.h"
#include "socket.h"

enum { FIRST_READ_SIZE = 4096, LINE_END = 2 };

static size_t unread(const Socket *socket) {
    return socket->in.buffer ? (size_t)(socket->in.window.end - socket->in.window.next) : 0;
}

static void replace_buffer(Socket *socket, uint8_t *buffer, size_t size) {
    Stream *in = &socket->in;
    size_t count = unread(socket);
    if (count) memmove(buffer, in->window.next, count);
    if (buffer != in->buffer) socket->host->release(socket->host, in->buffer);
    in->buffer = buffer;
    in->size = size;
    in->window = (crsn_bytes){buffer, count ? buffer + count : buffer};
}

// A socket of datagrams can be read again after a failure.
static void end_input(Socket *socket, int error) {
    socket_fail(socket, error);
    if (!socket->has_datagrams) socket->in.flow = ENDED;
}

// A line takes eight times its size as a text, and one peer must not use up what all of them share.
static bool make_room(Socket *socket) {
    enum { SHARE_OF_MEMORY = 32 };
    crsn_host *host = socket->host;
    Stream *in = &socket->in;
    if (!socket->read_size)
        socket->read_size = socket->has_datagrams ? LARGEST_DATAGRAM : FIRST_READ_SIZE;
    size_t size = 2 * unread(socket) > socket->read_size ? 2 * unread(socket) : socket->read_size;
    if (unread(socket) && in->window.end < in->buffer + in->size) return true;
    if (size > LARGEST_DATAGRAM && size > host->memory_left(host) / SHARE_OF_MEMORY) {
        end_input(socket, ENOBUFS);
        return false;
    }
    if (size < in->size) size = in->size;
    uint8_t *buffer = size == in->size ? in->buffer : host->resize(host, NULL, size, 1);
    if (buffer) replace_buffer(socket, buffer, size);
    return buffer;
}

typedef enum Outcome { GOT_MORE, MUST_WAIT, GOT_NOTHING } Outcome;

static Outcome receive_now(Socket *socket) {
    Stream *in = &socket->in;
    if (in->flow != FLOWING || !make_room(socket)) return GOT_NOTHING;
    size_t room = in->size - (size_t)(in->window.end - in->buffer);
    socklen_t peer_size = sizeof socket->is.peer;
    ssize_t count = socket->has_datagrams ? recvfrom(in->fd, in->window.end, room, MSG_DONTWAIT,
                                                     (struct sockaddr *)socket->is.peer, &peer_size)
                                          : recv(in->fd, in->window.end, room, MSG_DONTWAIT);
    if (count < 0 ? errno == EAGAIN || errno == EINTR : !count && socket->has_datagrams)
        return MUST_WAIT;
    if (count <= 0) {
        end_input(socket, count ? errno : 0);
        return GOT_NOTHING;
    }
    in->window.end += count;
    if (socket->has_datagrams) {
        socket->is.peer_size = peer_size;
        socket->is.error = 0;
    }
    socket->is_drained = (size_t)count < room && !socket->has_datagrams;
    if (!socket->is_drained && socket->read_size < STREAM_BUFFER) socket->read_size *= 2;
    return GOT_MORE;
}

// It gives MUST_WAIT if nothing has come within that time.
static Outcome receive(Socket *socket, int64_t microseconds) {
    int64_t start = microseconds > 0 ? clock_microseconds() : 0;
    // The peer may be waiting for what was written; and the next datagram may be another's.
    socket_send_now(socket);
    Outcome outcome = socket->is_drained ? MUST_WAIT : receive_now(socket);
    for (int64_t left = microseconds; outcome == MUST_WAIT; outcome = receive_now(socket)) {
        if (!unread(socket)) replace_buffer(socket, NULL, 0);
        if (!socket_wait(socket, false, left)) break;
        if (left <= 0) continue;
        left = microseconds - (clock_microseconds() - start);
        if (left < 0) left = 0;
    }
    return outcome;
}

size_t socket_fill(Socket *socket, size_t count) {
    crsn_host *host = socket->host;
    while (unread(socket) < count && socket->in.flow == FLOWING) {
        if (unread(socket) && socket->has_datagrams) return unread(socket);
        bool is_too_long =
            unread(socket) > LINE_END && unread(socket) - LINE_END > socket->is.longest_line;
        Outcome outcome = is_too_long ? GOT_NOTHING : receive(socket, socket->is.timeout);
        if (is_too_long) end_input(socket, EMSGSIZE);
        if (outcome == MUST_WAIT && !host->stopping(host)) end_input(socket, ETIMEDOUT);
        if (outcome != GOT_MORE) break;
    }
    if (unread(socket) < count && socket->is.error) host->explain_errno(host, socket->is.error);
    return unread(socket);
}

bool socket_is_ready(Socket *socket, int64_t microseconds) {
    return unread(socket) || socket->in.flow != FLOWING ||
           receive(socket, microseconds) != MUST_WAIT;
}

// EPIPE comes from writing, and says nothing of what was read.
bool socket_drops(Socket *socket, size_t length, bool is_complete) {
    if (length > socket->is.longest_line) {
        end_input(socket, EMSGSIZE);
        socket->host->explain_errno(socket->host, EMSGSIZE);
    } else if (is_complete || socket->has_datagrams || !socket->is.error ||
               socket->is.error == EPIPE) {
        return false;
    }
    socket->in.window.next = socket->in.window.end;
    return true;
}

bool socket_take_turn(Socket *socket) {
    return socket->host->await_lock(socket->host, socket->object, &socket->read_lock);
}
