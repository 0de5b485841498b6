// Socket addresses, to and from text.
#include <net/if.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/un.h>

#include "net.h"

bool address_of_path(crsn_call *call, const crsn_list *path, Address *address) {
    struct sockaddr_un *own = (struct sockaddr_un *)&address->is;
    char *string = string_of(call, path);
    if (!string) return false;
    size_t length = strlen(string);
    bool fits = length && length < sizeof own->sun_path;
    if (fits) {
        *address =
            (Address){.is.ss_family = AF_UNIX,
                      .size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length + 1)};
        memcpy(own->sun_path, string, length);
    } else {
        REFUSE(call, "the path of a Unix socket must have 1 to %zu bytes",
               sizeof own->sun_path - 1);
    }
    call->host->release(call->host, string);
    return fits;
}

Address own_address(int fd) {
    Address address = {.size = sizeof address.is};
    getsockname(fd, (struct sockaddr *)&address.is, &address.size);
    return address;
}

uint64_t port_of(const Address *address) {
    switch (address->is.ss_family) {
    case AF_INET: return ntohs(((const struct sockaddr_in *)&address->is)->sin_port);
    case AF_INET6: return ntohs(((const struct sockaddr_in6 *)&address->is)->sin6_port);
    default: return 0;
    }
}

// A socket that takes both versions knows an IPv4 peer as ::ffff:a.b.c.d.
uint64_t new_address_text(crsn_host *host, const Address *address) {
    static const char mapped[] = "::ffff:";
    if (address->is.ss_family == AF_UNIX) {
        const struct sockaddr_un *own = (const struct sockaddr_un *)&address->is;
        return new_utf8(host, own->sun_path, strnlen(own->sun_path, sizeof own->sun_path));
    }
    char text[INET6_ADDRSTRLEN + IF_NAMESIZE] = "";
    getnameinfo((const struct sockaddr *)&address->is, address->size, text, sizeof text, NULL, 0,
                NI_NUMERICHOST);
    size_t skipped =
        strncmp(text, mapped, strlen(mapped)) == 0 && strchr(text, '.') ? strlen(mapped) : 0;
    return new_utf8(host, text + skipped, strlen(text + skipped));
}
