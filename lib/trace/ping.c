#include "trace/ping.h"
#include "trace/file.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BAD(work, ping, ...)                                                                       \
    QL_BAD_LINE(work, (ping)->lines->name, (ping)->lines->number, __VA_ARGS__)

static bool matches_any(const char *line, const char *const *shapes)
{
    while (*shapes && !ql_match(line, *shapes))
        shapes++;
    return *shapes;
}

#define ANY(line, ...) matches_any(line, (const char *const[]){__VA_ARGS__, NULL})

static bool is_fping_times(const char *rest)
{
    return rest && *rest && !rest[strspn(rest, "0123456789.- ")];
}

bool ql_is_ping(const char *line)
{
    return ANY(line, "PING ", "PING6(", "*Pinging * with ", "*# bytes from ", "*icmp\\_seq=#",
               "*timeout for icmp\\_seq", "*Reply from ", "*Request timed out", "* : [#], ",
               "* : xmt/rcv", "*# packets transmitted") ||
           is_fping_times(ql_match(line, "* : "));
}

/* The number after the first of the marks that the line has, or -1. */
static int64_t number_after(const char *line, const char *const *marks)
{
    for (; *marks; marks++) {
        const char *at = strstr(line, *marks);
        const char *digits = at ? at + strlen(*marks) : "";
        if (ql_is_digit(*digits) && strspn(digits, "0123456789") < 16)
            return (int64_t)strtoull(digits, NULL, 10);
    }
    return -1;
}

#define AFTER(line, ...) number_after(line, (const char *const[]){__VA_ARGS__, NULL})

static int check_host(struct ql_work *work, struct ql_ping *ping, const char *line)
{
    line += ql_spaces(line);
    if (ql_match(line, "[#.#]_"))
        line = ql_match(line, "[#.#]_");
    const int length = (int)ql_min(strcspn(line, " \t"), sizeof ping->host - 1);
    if (*ping->host && (strncmp(ping->host, line, (size_t)length) != 0 || ping->host[length]))
        return BAD(work, ping, "the log is of several hosts, %s and %.*s; pick one with grep",
                   ping->host, length, line);
    snprintf(ping->host, sizeof ping->host, "%.*s", length, line);
    return QLOSS_OK;
}

/* The summary tells of the losses after the last reply. */
static int end_run(struct ql_work *work, struct ql_ping *ping, uint64_t sent, int64_t received)
{
    struct ql_sequence *s = &ping->flow->sequence;
    const bool started = s->started;
    ql_sequence_end(s);
    const uint64_t listed = started ? s->sent : 0;
    const uint64_t replies = started ? s->received : 0;
    if (replies == 0 && received > 0)
        return BAD(work, ping, "%s",
                   "the summary counts replies that the log does not list; ping without -q or -f, "
                   "which leave out the order of the losses");
    if (received >= 0 && (uint64_t)received != replies)
        ql_appendf(&ping->flows->warnings,
                   "line %zu counts %" PRId64 " replies, but %" PRIu64 " are listed\n",
                   ping->lines->number, received, replies);
    if (sent > listed && (uint64_t)received == replies)
        ql_add_packets(&s->sink, true, sent - listed);
    return QLOSS_OK;
}

/* fping -C ends with a time or a dash for each packet, which stands alone under -q. */
static int take_fping_times(struct ql_work *work, struct ql_ping *ping, const char *times)
{
    uint64_t sent = 0;
    int64_t received = 0;
    const bool listed = ping->flow->sequence.started;
    for (const char *word = times; *word; word += strcspn(word, " "), word += ql_spaces(word)) {
        sent++;
        received += *word != '-';
        if (!listed)
            ql_add_packets(&ping->flow->sequence.sink, *word == '-', 1);
    }
    return listed ? end_run(work, ping, sent, received) : QLOSS_OK;
}

static int take_fping(struct ql_work *work, struct ql_ping *ping, const char *line,
                      const char *rest)
{
    struct ql_sequence *s = &ping->flow->sequence;
    const int64_t number = AFTER(rest, "[");
    const bool duplicate = ql_match(rest, "duplicate for ");
    const bool times = is_fping_times(rest);
    if (!times && !ql_match(rest, "[#], ") && !duplicate && !ql_match(rest, "xmt/rcv"))
        return QLOSS_OK;
    QL_TRY(check_host(work, ping, line));
    if (times)
        return take_fping_times(work, ping, rest);
    if (number < 0) {
        const char *counts = strstr(rest, "= ");
        const int64_t sent = AFTER(rest, "= ");
        return sent < 0 ? QLOSS_OK : end_run(work, ping, (uint64_t)sent, AFTER(counts, "/"));
    }
    if (number == 0 && !duplicate && s->started && s->highest < UINT16_MAX - 100 && s->highest > 0)
        ql_sequence_end(s);
    (duplicate || ql_match(rest, "[#], # bytes") ? ql_sequence_received
                                                 : ql_sequence_sent)(s, (uint64_t)number);
    return QLOSS_OK;
}

/* Windows numbers nothing, and calls an error from a router a reply too. */
static int take_windows(struct ql_work *work, struct ql_ping *ping, const char *line)
{
    struct ql_run_sink *sink = &ping->flow->sequence.sink;
    const int64_t sent = AFTER(line, "Sent = ");
    if (ANY(line, "*Reply from ", "*Request timed out", "*General failure", "*transmit failed",
            "*Destination * unreachable", "*Packet needs to be")) {
        ql_add_packets(sink, !ANY(line, "*Reply from *time=", "*Reply from *time<"), 1);
        ping->unnumbered++;
    } else if (sent >= 0 && ping->headed && (uint64_t)sent > ping->unnumbered + 1) {
        return BAD(work, ping,
                   "the summary counts %" PRId64 " packets, but %" PRIu64
                   " are listed in words that are known",
                   sent, ping->unnumbered);
    }
    return QLOSS_OK;
}

/* iputils numbers from 1, and the others from 0. */
static void start_run(struct ql_ping *ping, const char *line)
{
    ql_sequence_end(&ping->flow->sequence);
    ping->headed = true;
    ping->unnumbered = 0;
    ping->windows = !ql_match(line, "*PING");
    if (!ping->windows)
        ql_sequence_sent(&ping->flow->sequence, !ANY(line, "*: # data bytes", "*PING6("));
}

int ql_take_ping_line(struct ql_work *work, struct ql_ping *ping, const char *line)
{
    if (!ping->flow)
        QL_TRY(ql_flow_for(work, ping->flows, &(struct ql_flow_name){0}, &ping->flow));
    struct ql_sequence *s = &ping->flow->sequence;
    const int64_t number = AFTER(line, "icmp_seq=", "icmp_req=", " seq=", "timeout for icmp_seq ");
    const char *summary = strstr(line, " packets transmitted");
    s->gapless = true;
    if (number >= 0) {
        const bool reply =
            (strstr(line, "ttl=") || strstr(line, "hlim=") || strstr(line, "time=")) &&
            !strstr(line, "BAD CHECKSUM");
        (reply ? ql_sequence_received : ql_sequence_sent)(s, (uint64_t)number);
    } else if (ANY(line, "*PING *(", "*PING6(", "*PING * data bytes", "*Pinging * with ")) {
        start_run(ping, line);
    } else if (summary) {
        const char *digits = summary;
        while (digits > line && ql_is_digit(digits[-1]))
            digits--;
        const int64_t sent = AFTER(digits, "");
        return sent < 0 ? QLOSS_OK : end_run(work, ping, (uint64_t)sent, AFTER(summary, ", "));
    } else if (!ping->windows && strstr(line, " : ")) {
        const char *rest = strstr(line, " : ") + 2;
        return take_fping(work, ping, line, rest + ql_spaces(rest));
    } else if (ping->windows || !s->started) {
        return take_windows(work, ping, line);
    }
    return QLOSS_OK;
}
