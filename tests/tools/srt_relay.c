/* srt-relay RATE RTT is the source, the path and the sink of an SRT stream on loopback:
 *
 *     source -> SRT sender -> path -> SRT receiver -> sink
 *            SENDER_PORT  PATH_PORT  RECEIVER_PORT  SINK_PORT
 *
 * The source sends RATE numbered packets a second, one in each slot. Standard input has lines of
 * "kept lost", which count good and bad slots. The path drops all that the sender sends in a bad
 * slot, and delays each direction by RTT / 2 seconds. Good slots before and after the input's let
 * SRT measure the round trip and finish its repairs. The output is the number of packets that the
 * path dropped at the first attempt, the number that never reached the sink, and the copies sent.
 */
#include <arpa/inet.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { SENDER_PORT = 40000, PATH_PORT, RECEIVER_PORT, SINK_PORT };
enum { MOST_SLOTS = 100000, MARGIN_SLOTS = 1000, MOST_DELAYED = 4096, SECONDS = 80 };
enum { PAYLOAD = 188, LARGEST = 1500, CONNECT_SECONDS = 2 };
/* SRT's header has a control bit in its first byte, and a retransmission bit in its fifth. */
enum { SRT_HEADER = 16, CONTROL_BIT = 0x80, FLAGS_BYTE = 4, COPY_BIT = 0x04 };

typedef struct {
    double due;
    struct sockaddr_in to;
    size_t size;
    unsigned char bytes[LARGEST];
} datagram;

typedef struct {
    int path, ends; /* The socket `ends` is both the source and the sink. */
    double delay;
    struct sockaddr_in sender;
    bool bad[MOST_SLOTS], delivered[MOST_SLOTS];
    uint32_t slots, slot; /* `slot` is the number of the newest packet that reached the path. */
    size_t dropped, copies;
    datagram delayed[MOST_DELAYED]; /* a ring, from `head` to `tail` */
    size_t head, tail;
} relay;

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static _Noreturn void fail(const char *message)
{
    fprintf(stderr, "srt-relay: %s\n", message);
    exit(1);
}

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

static int open_port(uint16_t port)
{
    const struct sockaddr_in self = loopback(port);
    const int fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (fd < 0 || bind(fd, (const struct sockaddr *)&self, sizeof self) != 0)
        fail("cannot open a port on loopback");
    return fd;
}

static void send_to(int fd, const void *bytes, size_t size, struct sockaddr_in to)
{
    if (sendto(fd, bytes, size, 0, (const struct sockaddr *)&to, sizeof to) < 0)
        fail("cannot send a packet");
}

static void read_slots(relay *r)
{
    r->slots = MARGIN_SLOTS;
    for (char line[80]; fgets(line, sizeof line, stdin);) {
        char *rest = line;
        const size_t kept = strtoul(line, &rest, 10);
        const size_t lost = strtoul(rest, &rest, 10);
        const size_t room = MOST_SLOTS - MARGIN_SLOTS - r->slots;
        if (*rest != '\n' || kept > room || lost > room - kept)
            fail("the input must be lines of \"kept lost\", with at most 98000 slots in all");
        for (size_t i = 0; i < kept + lost; i++)
            r->bad[r->slots++] = i >= kept;
    }
    r->slots += MARGIN_SLOTS;
}

static uint32_t packet_number(const relay *r, const unsigned char *payload)
{
    uint32_t number = 0;
    memcpy(&number, payload, sizeof number);
    if (number >= r->slots)
        fail("received a packet that the source did not send");
    return number;
}

/* Counts a datagram from the sender, and returns whether the path drops it. */
static bool drops(relay *r, const datagram *d)
{
    if (d->size == SRT_HEADER + PAYLOAD && !(d->bytes[0] & CONTROL_BIT)) {
        if (d->bytes[FLAGS_BYTE] & COPY_BIT) {
            r->copies++;
        } else {
            r->slot = packet_number(r, d->bytes + SRT_HEADER);
            r->dropped += r->bad[r->slot];
        }
    }
    return r->bad[r->slot];
}

static void enter_path(relay *r)
{
    if (r->tail - r->head == MOST_DELAYED)
        fail("too many packets are on the path");
    datagram *d = &r->delayed[r->tail % MOST_DELAYED];
    struct sockaddr_in from = {0};
    socklen_t length = sizeof from;
    const ssize_t size = recvfrom(r->path, d->bytes, LARGEST, 0, (struct sockaddr *)&from, &length);
    if (size < 0)
        fail("cannot receive a packet");
    d->size = (size_t)size;
    d->due = now() + r->delay;
    if (from.sin_port == htons(RECEIVER_PORT)) {
        d->to = r->sender;
        r->tail++;
        return;
    }
    r->sender = from;
    d->to = loopback(RECEIVER_PORT);
    if (!drops(r, d))
        r->tail++;
}

static void enter_sink(relay *r)
{
    unsigned char payload[LARGEST];
    if (recv(r->ends, payload, sizeof payload, 0) != PAYLOAD)
        fail("the sink received a packet of the wrong size");
    r->delivered[packet_number(r, payload)] = true;
}

/* Serves the path and the sink until the time `end`. */
static void relay_until(relay *r, double end)
{
    for (;;) {
        const double time = now();
        double wake = end;
        for (; r->head < r->tail; r->head++) {
            const datagram *d = &r->delayed[r->head % MOST_DELAYED];
            if (d->due > time) {
                if (d->due < wake)
                    wake = d->due;
                break;
            }
            send_to(r->path, d->bytes, d->size, d->to);
        }
        if (time >= end)
            return;
        const long microseconds = (long)(1e6 * (wake - time)) + 1;
        struct timeval wait = {.tv_sec = microseconds / 1000000, .tv_usec = microseconds % 1000000};
        fd_set ready;
        FD_ZERO(&ready);
        FD_SET(r->path, &ready);
        FD_SET(r->ends, &ready);
        if (select(FD_SETSIZE, &ready, NULL, NULL, &wait) < 0)
            fail("cannot wait for a packet");
        if (FD_ISSET(r->path, &ready))
            enter_path(r);
        if (FD_ISSET(r->ends, &ready))
            enter_sink(r);
    }
}

int main(int argc, char **argv)
{
    static relay r;
    if (argc != 3)
        fail("usage: srt-relay RATE RTT");
    const double rate = strtod(argv[1], NULL);
    r.delay = strtod(argv[2], NULL) / 2;
    if (!(rate > 0 && r.delay > 0))
        fail("RATE and RTT must be positive");
    alarm(SECONDS);
    read_slots(&r);
    r.path = open_port(PATH_PORT);
    r.ends = open_port(SINK_PORT);

    const double start = now() + CONNECT_SECONDS;
    for (uint32_t number = 0; number < r.slots; number++) {
        unsigned char payload[PAYLOAD] = {0};
        memcpy(payload, &number, sizeof number);
        relay_until(&r, start + number / rate);
        send_to(r.ends, payload, sizeof payload, loopback(SENDER_PORT));
    }

    size_t missing = 0;
    for (size_t i = MARGIN_SLOTS; i < r.slots - MARGIN_SLOTS; i++)
        missing += !r.delivered[i];
    printf("%zu %zu %zu\n", r.dropped, missing, r.copies);
    return fclose(stdout) != 0;
}
