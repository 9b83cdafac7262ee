/* Reads the output of fping, in which each line starts with its host. enum line_kind shows the
 * lines. log.c calls this through ql_fping_format. */
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/log_line.h"

#include <stdlib.h>
#include <string.h>

enum line_kind {
    OTHER_LINE,
    PROBE_LINE,     /* HOST : [3], 64 bytes, 1.2 ms (1.1 avg, 0% loss), or HOST : [3], timed out */
    DUPLICATE_LINE, /* HOST : duplicate for [3], 64 bytes, 1.2 ms */
    VERDICT_LINE,   /* HOST is alive (1.2 ms), or HOST is unreachable */
    TIMES_LINE,     /* HOST : 1.2 - 1.3, from fping -C, where a dash is a lost packet */
    TOTALS_LINE     /* HOST : xmt/rcv/%loss = 3/2/33% */
};

/* The hosts that errors were reported for. */
struct failed_hosts {
    const char **names;
    size_t count, room;
    struct ql_index by_name; /* positions in `names` */
};

/* Sets *report to the text that follows the host and its colon. */
static enum line_kind classify(const char *line, const char **report)
{
    const char *colon = strstr(line, " : ");
    const char *text = colon ? colon + strlen(" :") : strstr(line, " is ");
    if (colon)
        text += ql_spaces(text);
    *report = text;
    if (!text)
        return OTHER_LINE;
    if (*text && !text[strspn(text, "0123456789.- ")])
        return TIMES_LINE;
    if (ql_match(text, "[#], "))
        return PROBE_LINE;
    if (ql_match(text, "duplicate for [#]"))
        return DUPLICATE_LINE;
    if (ql_match(text, "xmt/rcv*= #/#"))
        return TOTALS_LINE;
    return QL_MATCHES(text, " is alive", " is unreachable$") ? VERDICT_LINE : OTHER_LINE;
}

static bool matches_line(const char *line)
{
    const char *report = NULL;
    /* "samples : 100" may be a title above numbers. */
    if (classify(line, &report) != OTHER_LINE && !strstr(line, "Network is") &&
        !ql_match(report, "#$"))
        return true;
    return ql_match(line, "*ICMP * for ICMP Echo sent to ");
}

/* The host is the last word before the report, without the spaces and the colon between them. */
static int flow_of_line(struct ql_log *log, const char *line, const char *report,
                        struct ql_flow **flow)
{
    const char *last = report > line ? report - 1 : line;
    while (last > line && (*last == ' ' || (*last == ':' && last[-1] == ' ')))
        last--;
    const char *first = last;
    while (first > line && first[-1] != ' ')
        first--;
    return ql_host_flow(log, first, (size_t)(last + 1 - first), flow);
}

/* With -q, the list of times is the only output. Otherwise it is the summary of the lines above. */
static int take_times(struct ql_log *log, struct ql_sequence *s, const char *times)
{
    const bool is_summary = s->started;
    uint64_t sent = 0;
    uint64_t received = 0;
    for (const char *word = times; *word; word += ql_spaces(word)) {
        struct ql_probe probe = QL_UNTIMED(0, *word == '-');
        sent++;
        received += !probe.lost;
        if (!is_summary) {
            probe.transit = ql_round_trip(word);
            ql_sequence_append(s, &probe, 1);
        }
        word += strcspn(word, " ");
    }
    return ql_end_with_summary(log, s, sent, received);
}

static int take_totals(struct ql_log *log, struct ql_sequence *s, const char *report)
{
    const uint64_t sent = strtoull(ql_match(report, "*= "), NULL, 10);
    const uint64_t received = strtoull(ql_match(report, "*= #/"), NULL, 10);
    return ql_end_with_summary(log, s, sent, received);
}

static void take_verdict(struct ql_sequence *s, const char *report, double time)
{
    const struct ql_probe probe = {.lost = !ql_match(report, " is alive"),
                                   .time = time,
                                   .transit = ql_round_trip(ql_match(report, "*("))};
    ql_sequence_append(s, &probe, 1);
}

/* Older versions of fping write no line for a lost packet, but each line gives the loss so far. If
 * packets 0 to n - 1 were lost, the line of packet n gives a loss of n / (n + 1). A first line with
 * any other loss means that the start of the log was cut off. */
static bool follows_only_losses(const char *report, uint64_t n)
{
    const double rounding = 1; /* fping writes a whole percentage */
    const char *percent = ql_match(report, "* avg, ");
    const double expected = 100 * (double)n / ((double)n + 1);
    return n > 0 && percent && fabs(strtod(percent, NULL) - expected) <= rounding;
}

/* For a PROBE_LINE or a DUPLICATE_LINE. */
static void take_numbered(struct ql_sequence *s, enum line_kind kind, const char *report,
                          double time)
{
    const struct ql_probe probe = {.number = strtoull(strchr(report, '[') + 1, NULL, 10),
                                   .lost = kind == PROBE_LINE && !ql_match(report, "[#], # bytes"),
                                   .time = time,
                                   .transit = ql_round_trip(ql_match(report, "* bytes, "))};

    /* Packet 0 starts a new invocation of fping, unless the numbers have just wrapped. */
    if (kind == PROBE_LINE && probe.number == 0 && s->highest != UINT16_MAX)
        ql_sequence_end(s, 0);
    s->sender = QL_STARTS_LOW;
    if (kind == PROBE_LINE && !s->started && follows_only_losses(report, probe.number))
        ql_sequence_take(s, &QL_UNTIMED(0, true));
    ql_sequence_take(s, &probe);
}

/* fping names the host in an error from a router, but does not say which packet it was for. A host
 * that never replies may have no other line. */
static int note_failed_host(struct ql_log *log, const char *host, size_t length)
{
    struct failed_hosts *failed = log->state;
    if (ql_index_get(&failed->by_name, host, length) != QL_NOT_INDEXED)
        return QLOSS_OK;
    const char **names =
        ql_grow(log->work, failed->names, failed->count, &failed->room, sizeof *names);
    if (!names || !(names[failed->count] = ql_strndup(log->work, host, length)))
        return QLOSS_ENOMEM;
    failed->names = names;
    return ql_index_put(log->work, &failed->by_name, host, length, failed->count++);
}

/* Records the host of a send error or an ICMP error. Skips other ICMP messages, and lines that
 * start with a number, which are the statistics of fping -s. Notes any other line as unknown. */
static int take_other_line(struct ql_log *log, const char *line)
{
    const char *target = ql_match(line, "*ICMP * sent to ");
    if (target)
        return note_failed_host(log, target, strcspn(target, " "));
    if (ql_match(line, "*: error while sending"))
        return note_failed_host(log, line, strcspn(line, ": "));
    if (!QL_MATCHES(line, "*ICMP *", "_#_", "_#.#_"))
        ql_note_unknown_line(log, line);
    return QLOSS_OK;
}

static int take(struct ql_log *log, const char *line)
{
    const double time = ql_line_time(log, &line);
    const char *report = NULL;
    const enum line_kind kind = classify(line, &report);
    if (kind == OTHER_LINE)
        return take_other_line(log, line);

    struct ql_flow *flow = NULL;
    QL_TRY(flow_of_line(log, line, report, &flow));
    if (kind == TIMES_LINE)
        return take_times(log, &flow->sequence, report);
    if (kind == TOTALS_LINE)
        return take_totals(log, &flow->sequence, report);
    if (kind == VERDICT_LINE)
        take_verdict(&flow->sequence, report, time);
    else
        take_numbered(&flow->sequence, kind, report, time);
    return QLOSS_OK;
}

/* Gives each failed host a flow. ql_finish_flows() then warns of the flows that have no packet. */
static int end(struct ql_log *log)
{
    const struct failed_hosts *failed = log->state;
    if (log->flows->count == 0 && failed->count > 0)
        return QL_BAD_LOG(log,
                          "the log has only error messages (the first is for %.80s), and lists no "
                          "packets; record it with fping -C, or with fping 5 or later",
                          failed->names[0]);
    for (size_t i = 0; i < failed->count; i++) {
        struct ql_flow *flow = NULL;
        QL_TRY(ql_host_flow(log, failed->names[i], strlen(failed->names[i]), &flow));
    }
    return QLOSS_OK;
}

const struct ql_log_format ql_fping_format = {matches_line, sizeof(struct failed_hosts), take, end};
