// What a socket can do beyond being read and written.
#include <netinet/in.h>
#include <string.h>

#include "net.h"

static crsn_socket *socket_in(const crsn_call *call, uint32_t operand) {
    return call->host->socket_of(call->host, call->in[operand].object);
}

static void run_port(crsn_call *call) {
    const crsn_object *object = call->in[0].object;
    const crsn_socket *socket = socket_in(call, 0);
    if (!socket && object->type != &listener_type)
        return call->host->fault(
            call->host, "'net-port' needs a listener or a socket, not an object of type '%s'",
            object->type->name);
    Address address = own_address(socket ? socket->fd : listener_descriptor(object));
    give_integer(call, port_of(&address));
}

static void run_peer(crsn_call *call) {
    const crsn_socket *socket = socket_in(call, 0);
    if (!socket->peer_size) return REFUSE(call, "no datagram has been read yet");
    Address peer = {.size = socket->peer_size};
    memcpy(&peer.is, socket->peer, peer.size);
    call->out[0].u = new_address_text(call->host, &peer);
    call->out[1].u = port_of(&peer);
}

static void run_timeout(crsn_call *call) {
    socket_in(call, 0)->timeout = call->in[1].i < 0 ? -1 : call->in[1].i;
}

static void run_raw(crsn_call *call) {
    crsn_socket *socket = socket_in(call, 0);
    socket->make_raw(socket);
}

static void run_flush(crsn_call *call) {
    crsn_socket *socket = socket_in(call, 0);
    if (!socket->flush(socket)) call->flags = CRSN_EOF;
}

static void run_end(crsn_call *call) {
    run_flush(call);
    if (!call->host->stopping(call->host)) shutdown(socket_in(call, 0)->fd, SHUT_WR);
}

static void run_drop(crsn_call *call) { shutdown(socket_in(call, 0)->fd, SHUT_RDWR); }

static void run_check(crsn_call *call) {
    int error = socket_in(call, 0)->error;
    if (error) refuse_for_error(call, error);
}

static void run_receive(crsn_call *call) {
    crsn_host *host = call->host;
    crsn_object *array = call->in[0].object, *stream = call->in[1].object;
    uint8_t first;
    // The wait is for one byte, so that an idle socket takes no buffer.
    size_t count = host->read_bulk(host, stream, &first, 1, false);
    crsn_byte_array *bytes = host->byte_array_of(host, array);
    bytes->writer.next = bytes->start;
    if (!count) call->flags = CRSN_EOF;
    host->write_bulk(host, array, &first, count, false);
    crsn_bytes rest = *stream->reader;
    if (!count || rest.next == rest.end) return;
    stream->reader->next = rest.end;
    host->write_bulk(host, array, rest.next, (size_t)(rest.end - rest.next), false);
}

// A socket of IPv6 may reach IPv4 too.
static const Address *address_for(const Addresses *all, int family) {
    for (const Address *each = all->at; each < all->at + all->count; each++)
        if (each->is.ss_family == family) return each;
    return family == AF_INET6 ? all->at : NULL;
}

static void run_aim(crsn_call *call) {
    crsn_socket *socket = socket_in(call, 0);
    int kind = SOCK_STREAM;
    getsockopt(socket->fd, SOL_SOCKET, SO_TYPE, &kind, &(socklen_t){sizeof kind});
    if (kind != SOCK_DGRAM) return call->host->fault(call->host, "'net-aim' needs a UDP socket");
    Addresses *all = look_up(call, call->in[1].list, call->in[2].u, false, NO_DEADLINE);
    if (!all) return;
    const Address *peer = address_for(all, own_address(socket->fd).is.ss_family);
    socket->flush(socket);
    if (peer)
        memcpy(socket->peer, &peer->is, socket->peer_size = peer->size);
    else
        refuse_for_error(call, EAFNOSUPPORT);
    call->host->release(call->host, all);
}

const crsn_instruction stream_instructions[] = {
    {"net-port", "Wr.int @Obj", run_port, 0, "The port of a listener, or of this end of a socket."},
    {"net-peer", "Wr.new:buffer'address Wr.int'port @socket", run_peer, 0,
     "The address of the other end as a new buffer, and its port. For UDP, they are those of the "
     "latest datagram's sender."},
    {"net-receive", "@bytes @socket", run_receive, 0,
     "Wait for input, and replace the bytes with what has come: for UDP, one datagram. At the end "
     "of input it sets eof."},
    {"net-aim", "@socket Text'host Rd.int'port", run_aim, 0,
     "Send the next datagrams of a UDP socket there."},
    {"net-timeout", "@socket Rd.int'microseconds", run_timeout, 0,
     "From now on, a read or a write that has waited that long for the peer gives eof. With -1, as "
     "at first, they wait for ever."},
    {"net-raw", "@socket", run_raw, 0,
     "From now on, its values are bytes rather than UTF-8 characters."},
    {"net-flush", "@socket", run_flush, 0,
     "Send what has been written, now. It sets eof if that fails."},
    {"net-end", "@socket", run_end, 0,
     "Send what has been written, and then tell the peer that no more will come. The socket can "
     "still be read."},
    {"net-drop", "@socket", run_drop, 0,
     "End the connection at once, so that every coroutine which uses it gets eof."},
    {"net-check", "@socket", run_check, 0,
     "Find out why a socket has given eof. If that was a failure or a time-out, this is refused, "
     "and errmsg has the reason."},
    {0},
};
