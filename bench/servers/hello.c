// The least that a server can do: one epoll loop, which does not even look at the request.
#include <netinet/in.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>

enum { EVENTS_AT_ONCE = 64 };

static void watch(int epoll, int fd) {
    epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){EPOLLIN, {.fd = fd}});
}

int main(void) {
    static const char answer[] = "HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nhello\n";
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int listener = socket(AF_INET, SOCK_STREAM, 0), epoll = epoll_create1(0);
    if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) ||
        listen(listener, SOMAXCONN) ||
        getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}))
        return 1;
    printf("%d\n", ntohs(address.sin_port));
    fflush(stdout);
    watch(epoll, listener);
    for (;;) {
        struct epoll_event events[EVENTS_AT_ONCE];
        char request[4096];
        for (int i = epoll_wait(epoll, events, EVENTS_AT_ONCE, -1); i-- > 0;) {
            int fd = events[i].data.fd;
            if (fd == listener)
                watch(epoll, accept(listener, NULL, NULL));
            else if (recv(fd, request, sizeof request, 0) > 0)
                send(fd, answer, sizeof answer - 1, MSG_NOSIGNAL);
            else
                close(fd);
        }
    }
}
