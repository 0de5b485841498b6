// A socket as an object.
#include <errno.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "socket.h"

void socket_fail(Socket *socket, int error) {
    if (!socket->is.error || socket->has_datagrams) socket->is.error = error;
}

bool socket_wait(Socket *socket, bool for_writing, int64_t microseconds) {
    crsn_host *host = socket->host;
    uint32_t *lock = for_writing ? &socket->write_lock : &socket->read_lock;
    crsn_bytes **window = for_writing ? &socket->object->writer : &socket->object->reader;
    crsn_bytes *open = *window;
    crsn_watch watch = {socket->is.fd, for_writing};
    ++*lock;
    *window = &socket->in.shut;
    bool goes_on = host->wait_for_one(host, &watch, microseconds);
    *window = open;
    host->unlock(host, lock);
    return goes_on && watch.is_ready;
}

// Closing a socket with unread input resets the connection, and the peer may then lose our answer.
// With MSG_TRUNC, TCP copies nothing; the C library's recv would still insist on a buffer.
static void discard_input(const Socket *socket) {
    enum { MOST = 1 << 30 };
    if (!socket->has_datagrams && (socket->in.flow == FLOWING || socket->is.error))
        syscall(SYS_recvfrom, socket->is.fd, NULL, MOST, MSG_DONTWAIT | MSG_TRUNC, NULL, NULL);
}

void socket_free(Socket *socket) {
    discard_input(socket);
    close(socket->is.fd);
    socket->host->release(socket->host, socket);
}

static void destroy(crsn_host *host, crsn_object *object) {
    Socket *socket = object->data;
    host->release(host, socket->in.buffer);
    socket->object = NULL;
    socket_abandon(socket);
}

static void end_waits(crsn_host *, crsn_object *object) {
    Socket *socket = object->data;
    socket_fail(socket, ECONNABORTED);
    socket->in.flow = ENDED;
    shutdown(socket->is.fd, socket->write_lock ? SHUT_RDWR : SHUT_RD);
}

static uint32_t read_value(crsn_host *host, crsn_object *object, uint64_t *value) {
    return input_take_turn(object) ? input_type.read(host, object, value) : CRSN_EOF;
}

static size_t read_bulk(crsn_host *host, crsn_object *object, uint8_t *bytes, size_t room,
                        bool as_text) {
    return input_take_turn(object) ? input_type.read_bulk(host, object, bytes, room, as_text) : 0;
}

static uint32_t write_value(crsn_host *host, crsn_object *object, uint64_t value) {
    return output_type.write(host, object, value);
}

static uint32_t write_bulk(crsn_host *, crsn_object *object, const uint8_t *bytes, size_t count) {
    return socket_write(object->data, bytes, count) ?: socket_end_message(object->data);
}

const crsn_type socket_type = {sizeof(crsn_type),
                               "socket",
                               read_value,
                               write_value,
                               destroy,
                               .read_bulk = read_bulk,
                               .write_bulk = write_bulk,
                               .end_waits = end_waits};

static Socket *owner_of(crsn_socket *is) { return (Socket *)((char *)is - offsetof(Socket, is)); }

static bool flush(crsn_socket *is) { return socket_send_all(owner_of(is)); }
static void make_raw(crsn_socket *is) { owner_of(is)->object->byte_max = RAW; }

crsn_socket *socket_of(const crsn_object *object) {
    return object->type == &socket_type ? &((Socket *)object->data)->is : NULL;
}

Stream *socket_output(Socket *socket) { return &socket->out; }

crsn_object *socket_open(crsn_host *host, int fd, uint32_t mode) {
    Socket *socket = host->allocate(host, 1, sizeof *socket);
    crsn_object *object = socket ? host->create(host, &socket_type) : NULL;
    if (!object) {
        host->release(host, socket);
        close(fd);
        return NULL;
    }
    int kind = SOCK_STREAM;
    getsockopt(fd, SOL_SOCKET, SO_TYPE, &kind, &(socklen_t){sizeof kind});
    // A peer does not get to choose the encoding, or what ends a line.
    Stream stream = {
        .fd = fd, .is_file = true, .socket = socket, .unit = 1, .line_ends = ENDS_BY_FEED};
    *socket = (Socket){.in = stream,
                       .out = stream,
                       .is = {.fd = fd,
                              .timeout = -1,
                              .longest_line = SIZE_MAX,
                              .flush = flush,
                              .make_raw = make_raw},
                       .host = host,
                       .object = object,
                       .has_datagrams = kind == SOCK_DGRAM};
    object->data = socket;
    object->byte_max = mode & CRSN_STREAM_RAW ? RAW : UTF8;
    object->reader = &socket->in.window;
    object->writer = &socket->out.window;
    return object;
}
