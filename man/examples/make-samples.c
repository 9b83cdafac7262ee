/* Writes the sample files that the README and the manual use, into the current directory. They are
 * synthetic: no network carried these packets. The same files come out every time.
 *
 *   uplink.pcap  bursty UDP traffic of about 2 Mbit/s, with only its headers captured
 *   call.pcap    one minute of a G.711 call, with some loss and much jitter
 *   ping.log     the output of ping over a link that loses packets in bursts
 *   link.log     an hour of ping -D -O, with congestion and two outages */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { UPLINK_PACKETS = 20000, CALL_PACKETS = 3000, PINGS = 20000 };
enum { ETHERNET = 14, IP = 20, UDP = 8, RTP = 12, HEADERS = ETHERNET + IP + UDP };
enum { START = 1766210227 }; /* a Unix time */

/* Uniform between 0 and 1, from Knuth's 64-bit linear congruential generator. */
static double uniform(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return ((double)(*state >> 11) + 0.5) / 9007199254740992.0;
}

static double exponential(uint64_t *state, double mean)
{
    return -mean * log(uniform(state));
}

static void put_16(unsigned char *at, size_t value)
{
    at[0] = (unsigned char)(value >> 8);
    at[1] = (unsigned char)value;
}

static void write_pcap_header(FILE *file)
{
    const uint32_t magic = 0xa1b2c3d4;
    const uint16_t version[] = {2, 4};
    const uint32_t rest[] = {0, 0, 65535, 1}; /* zone, accuracy, snap length, Ethernet */
    fwrite(&magic, sizeof magic, 1, file);
    fwrite(version, sizeof version, 1, file);
    fwrite(rest, sizeof rest, 1, file);
}

/* A UDP packet from 192.0.2.1 to 192.0.2.2. `rtp` is its RTP header, or NULL. */
static void write_packet(FILE *file, double time, size_t size, const unsigned char *rtp)
{
    unsigned char frame[HEADERS + RTP] = {2,   0,    0, 0, 0,   2, 2, 0, 0,    0,    0,    1,   8,
                                          0,   0x45, 0, 0, 0,   0, 0, 0, 0,    64,   17,   0,   0,
                                          192, 0,    2, 1, 192, 0, 2, 2, 0x13, 0x8c, 0x13, 0x8c};
    const size_t captured = rtp ? HEADERS + RTP : HEADERS;
    const uint64_t microseconds = (uint64_t)(time * 1e6);
    const uint32_t record[] = {(uint32_t)(START + microseconds / 1000000),
                               (uint32_t)(microseconds % 1000000), (uint32_t)captured,
                               (uint32_t)size};
    put_16(frame + ETHERNET + 2, size - ETHERNET);
    put_16(frame + ETHERNET + IP + 4, size - ETHERNET - IP);
    if (rtp)
        memcpy(frame + HEADERS, rtp, RTP);
    fwrite(record, sizeof record, 1, file);
    fwrite(frame, captured, 1, file);
}

/* The rate is a product of three factors, which change after about 20, 400 and 8000 packets. */
static void write_uplink(FILE *file)
{
    uint64_t state = 6;
    double levels[3] = {0};
    double time = 0;
    write_pcap_header(file);
    for (size_t i = 0; i < UPLINK_PACKETS; i++) {
        double chance = 1;
        for (size_t k = 0; k < 3; k++) {
            chance /= 20;
            if (uniform(&state) < chance)
                levels[k] = 2.4 * (uniform(&state) - 0.5);
        }
        time += exponential(&state, 0.005 * exp(levels[0] + levels[1] + levels[2]));
        write_packet(file, time, i % 3 ? 1400 : 100, NULL);
    }
}

struct arrival {
    double time;
    size_t number;
};

static int by_time(const void *first, const void *second)
{
    const struct arrival *a = first;
    const struct arrival *b = second;
    return (a->time > b->time) - (a->time < b->time);
}

/* A packet leaves every 20 ms, and is delayed by 12 ms on average. */
static void write_call(FILE *file)
{
    static struct arrival arrivals[CALL_PACKETS];
    uint64_t state = 2;
    for (size_t i = 0; i < CALL_PACKETS; i++)
        arrivals[i] = (struct arrival){0.02 * (double)i + exponential(&state, 0.012), i};
    qsort(arrivals, CALL_PACKETS, sizeof *arrivals, by_time);
    write_pcap_header(file);
    for (size_t i = 0; i < CALL_PACKETS; i++) {
        unsigned char rtp[RTP] = {0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7};
        const size_t ticks = 160 * arrivals[i].number;
        put_16(rtp + 2, arrivals[i].number);
        put_16(rtp + 4, ticks >> 16);
        put_16(rtp + 6, ticks);
        if (uniform(&state) > 0.005)
            write_packet(file, arrivals[i].time, HEADERS + RTP + 160, rtp);
    }
}

/* The link is good or bad, and loses most packets while it is bad. */
static void write_ping(FILE *file)
{
    uint64_t state = 3;
    bool bad = false;
    size_t received = 0;
    fputs("PING 192.0.2.1 (192.0.2.1) 56(84) bytes of data.\n", file);
    for (size_t seq = 1; seq <= PINGS; seq++) {
        if (uniform(&state) < (bad ? 0.4 : 0.008))
            bad = !bad;
        if (uniform(&state) < (bad ? 0.7 : 0.002))
            continue;
        received++;
        fprintf(file, "64 bytes from 192.0.2.1: icmp_seq=%zu ttl=57 time=%.1f ms\n", seq,
                10 + exponential(&state, 2));
    }
    fprintf(file, "\n--- 192.0.2.1 ping statistics ---\n%d packets transmitted, %zu received\n",
            PINGS, received);
}

/* An hour of ping -D -O. The link is congested for ten minutes, and later goes down twice. */
static void write_link(FILE *file)
{
    const size_t start = 1772474400; /* 2026-03-02T18:00:00Z */
    const size_t pings = 3590;
    uint64_t state = 4;
    size_t received = 0;
    fputs("PING 192.0.2.1 (192.0.2.1) 56(84) bytes of data.\n", file);
    for (size_t seq = 1; seq <= pings; seq++) {
        const bool congested = seq > 600 && seq <= 1200;
        const bool down = (seq > 1900 && seq <= 2040) || (seq > 3000 && seq <= 3012);
        if (down || uniform(&state) < (congested ? 0.02 : 0.001)) {
            fprintf(file, "[%zu.000000] no answer yet for icmp_seq=%zu\n", start + seq, seq);
            continue;
        }
        received++;
        const double rtt_ms =
            congested ? 40 + exponential(&state, 20) : 12 + exponential(&state, 2);
        fprintf(file, "[%zu.%06.0f] 64 bytes from 192.0.2.1: icmp_seq=%zu ttl=57 time=%.1f ms\n",
                start + seq - 1, 1000 * rtt_ms, seq, rtt_ms);
    }
    fprintf(file, "\n--- 192.0.2.1 ping statistics ---\n%zu packets transmitted, %zu received\n",
            pings, received);
}

static bool make(const char *name, void (*write)(FILE *file))
{
    FILE *file = fopen(name, "wb");
    if (file) {
        write(file);
        const bool written = !ferror(file);
        if (fclose(file) == 0 && written)
            return true;
    }
    perror(name);
    return false;
}

int main(void)
{
    const bool made = make("uplink.pcap", write_uplink) && make("call.pcap", write_call) &&
                      make("ping.log", write_ping) && make("link.log", write_link);
    return made ? EXIT_SUCCESS : EXIT_FAILURE;
}
