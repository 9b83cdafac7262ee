/* send-trace sends lines of "gap bytes" as UDP frames of that size to itself on loopback, for at
 * most a minute, and writes when each was really sent. */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { HEADERS = 42, LARGEST = 1514, SECONDS = 60 };

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

int main(void)
{
    static const char payload[LARGEST];
    const int room = 1 << 24;
    const struct sockaddr_in self = {
        .sin_family = AF_INET, .sin_port = htons(40000), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    const struct sockaddr *address = (const struct sockaddr *)&self;
    const int fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (bind(fd, address, sizeof self) != 0 || connect(fd, address, sizeof self) != 0)
        return 2;
    /* Queued packets count against the sender, which must never be held up by that. */
    if (setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof room) != 0)
        setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &room, sizeof room);
    alarm(SECONDS);
    puts("time size");
    const double start = now();
    double due = 0;
    for (char line[80]; fgets(line, sizeof line, stdin);) {
        char *rest = line;
        due += strtod(line, &rest);
        const size_t bytes = strtoul(rest, NULL, 10);
        if (bytes < HEADERS || bytes > LARGEST)
            return 2;
        while (now() - start < due)
            continue;
        printf("%.7f %zu\n", now() - start, bytes);
        if (send(fd, payload, bytes - HEADERS, MSG_DONTWAIT) < 0)
            return 1;
    }
    return fclose(stdout) != 0;
}
