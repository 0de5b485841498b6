// To be preloaded: looking up a name takes until the file that $RELEASE names is there.
#include <dlfcn.h>
#include <netdb.h>
#include <stdlib.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int getaddrinfo(const char *name, const char *port, const struct addrinfo *hints,
                struct addrinfo **found) {
    typeof(getaddrinfo) *real = (typeof(getaddrinfo) *)dlsym(RTLD_NEXT, "getaddrinfo");
    const char *path = getenv("RELEASE");
    if (hints->ai_flags & AI_NUMERICHOST) return real(name, port, hints, found);
    if (!path) return EAI_NONAME;
    while (access(path, F_OK) != 0) usleep(1000);
    return real(name, port, hints, found);
}
