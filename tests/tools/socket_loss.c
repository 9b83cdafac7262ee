/* socket-loss PACKETS RATE PAYLOAD STALL PERIOD READ_TIME sends UDP datagrams evenly to its own
 * socket on loopback. It reads one datagram every READ_TIME seconds, which may be 0. It reads
 * nothing during the first STALL seconds of every PERIOD. It prints the socket's rcvbuf, the
 * truesize of one datagram, and the number of datagrams that were lost. */
#include <arpa/inet.h>
#include <linux/sock_diag.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { ARGUMENTS = 7, LARGEST = 60000, SECONDS = 60 };

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

/* Reads up to `most` datagrams, and returns their number. */
static size_t read_datagrams(int fd, size_t most)
{
    char byte = 0;
    size_t count = 0;
    while (count < most && recv(fd, &byte, 1, MSG_DONTWAIT) >= 0)
        count++;
    return count;
}

int main(int argc, char **argv)
{
    static const char payload[LARGEST];
    if (argc != ARGUMENTS)
        return 2;
    const size_t packets = strtoul(argv[1], NULL, 10);
    const double rate = strtod(argv[2], NULL);
    const size_t bytes = strtoul(argv[3], NULL, 10);
    const double stall = strtod(argv[4], NULL);
    const double period = strtod(argv[5], NULL);
    const double read_time = strtod(argv[6], NULL);
    const struct sockaddr_in self = {
        .sin_family = AF_INET, .sin_port = htons(40000), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    const struct sockaddr *address = (const struct sockaddr *)&self;
    const int receiver = socket(AF_INET, SOCK_DGRAM, 0);
    const int sender = socket(AF_INET, SOCK_DGRAM, 0);
    if (bytes > LARGEST || bind(receiver, address, sizeof self) != 0 ||
        connect(sender, address, sizeof self) != 0)
        return 2;
    alarm(SECONDS);

    /* With one datagram in the socket, the memory that it uses is that datagram's truesize. */
    unsigned memory[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof memory;
    char byte = 0;
    if (send(sender, payload, bytes, 0) < 0 || recv(receiver, &byte, 1, MSG_PEEK) < 0 ||
        getsockopt(receiver, SOL_SOCKET, SO_MEMINFO, memory, &size) != 0)
        return 1;
    read_datagrams(receiver, packets);

    /* The reader follows the schedule of the packets, so a busy machine does not change the loss.
     */
    size_t received = 0;
    const double start = now();
    for (size_t i = 0; i < packets; i++) {
        const double due = (double)i / rate;
        while (now() - start < due)
            continue;
        const size_t reads_due = read_time > 0 ? (size_t)(due / read_time + 1e-6) : packets;
        if (fmod(due, period) >= stall)
            received += read_datagrams(receiver, reads_due - received);
        if (send(sender, payload, bytes, 0) < 0)
            return 1;
    }
    received += read_datagrams(receiver, packets);
    printf("%u %u %zu\n", memory[SK_MEMINFO_RCVBUF], memory[SK_MEMINFO_RMEM_ALLOC],
           packets - received);
    return fclose(stdout) != 0;
}
