// What the files of this extension share. The streams themselves are the host's; see crsn_socket.
#pragma once

#include <errno.h>
#include <netdb.h>
#include <stdckdint.h>
#include <sys/socket.h>

#include "common/clock.h"
#include "common/descriptors.h"
#include "common/results.h"

typedef struct State {
    int64_t longest_line;
    bool has_told_of_limit; // on descriptors
} State;

typedef struct Address {
    struct sockaddr_storage is;
    socklen_t size;
} Address;

// Those that one name stands for, the best first.
enum { MOST_ADDRESSES = 16 };
typedef struct Addresses {
    size_t count;
    Address at[MOST_ADDRESSES];
} Addresses;

// A time on the clock of clock_microseconds.
constexpr int64_t NO_DEADLINE = INT64_MAX;

// For an optional operand in microseconds. A negative one is no limit.
static inline int64_t deadline_of(const crsn_call *call, uint32_t operand) {
    int64_t deadline;
    return operand >= call->count || call->in[operand].i < 0 ||
                   ckd_add(&deadline, clock_microseconds(), call->in[operand].i)
               ? NO_DEADLINE
               : deadline;
}

// opening.c
// Returns false, with errno set, at the deadline or at a stop.
bool wait_until(crsn_host *host, int fd, bool for_writing, int64_t deadline);
void refuse_for_error(crsn_call *call, int error);
// After a call has failed: whether that was for lack of descriptors, and there are more now.
bool has_made_descriptors(crsn_host *host);
// These return a descriptor; or -1, with errno set. The last also refuses. A socket that is bound
// for SOCK_STREAM is listening.
int open_socket(crsn_host *host, int family, int kind);
int open_bound(crsn_host *host, const Address *address, int kind);
int open_bound_to_name(crsn_call *call, int kind);
// Makes the descriptor a stream, and that the instruction's result. `peer` may be NULL.
void give_stream(crsn_call *call, int fd, const Address *peer);

// lookup.c. The addresses of a host and port, for the caller to release; or it refuses.
Addresses *look_up(crsn_call *call, const crsn_list *host, uint64_t port, bool is_own,
                   int64_t deadline);

// addresses.c
bool address_of_path(crsn_call *call, const crsn_list *path, Address *address); // or it refuses
Address own_address(int fd);
uint64_t port_of(const Address *address); // 0 for a Unix socket
uint64_t new_address_text(crsn_host *host, const Address *address);

// listeners.c
extern const crsn_type listener_type;
int listener_descriptor(const crsn_object *listener);

extern const crsn_instruction listener_instructions[], opening_instructions[],
    stream_instructions[];
