// A stream that both reads and writes a socket. Whatever the peer does ends only that stream: it
// never faults, and it never holds up a coroutine that does not use the socket. A socket that is
// idle has no buffers.
#pragma once

#include "../stream.h"

enum { LARGEST_DATAGRAM = 64 * 1024 };

struct Socket {
    Stream in; // comes first, so that the object's data is also its input stream
    Stream out;
    crsn_socket is;
    crsn_host *host;
    crsn_object *object; // NULL once that is deleted, while the last bytes are still being sent
    // Each is raised while a coroutine waits to read, or to write. That window is then shut.
    uint32_t read_lock, write_lock;
    uint32_t read_size; // of the next input buffer; it grows while reads fill it
    bool has_datagrams;
    bool is_drained; // the latest read has left nothing, so the next must probably wait
    bool is_held_up; // its unsent bytes wait for epoll to report room
    bool is_known_to_epoll;
    Socket *next, **link; // in one of the state's lists, if it has unsent bytes
};

// object.c
void socket_fail(Socket *socket, int error); // of a connection, only the first error is kept
// Waits with that side locked. Returns false at a stop, or if the time has run out.
bool socket_wait(Socket *socket, bool for_writing, int64_t microseconds);
void socket_free(Socket *socket);

// sending.c
void socket_send_now(Socket *socket); // what can be sent without a wait
bool socket_send_all(Socket *socket); // returns false if some is lost, or at a stop
void socket_abandon(Socket *socket);  // frees it, once its last bytes have gone
