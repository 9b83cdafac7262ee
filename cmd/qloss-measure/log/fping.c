/* Reads the output of fping, in which each line starts with its host. enum line_kind shows the
 * lines. log.c calls this through ql_fping_format. */
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/fping_numbers.h"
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

struct host {
    struct ql_fping_numbers numbers;

    /* The sum of the totals that came with no packets listed, if its line is not 0. They may be the
     * interim totals of fping -Q, which the list of fping -C then replaces. */
    struct ql_summary unlisted;
};

struct fping {
    struct host *hosts; /* in the order of the flows */
    size_t host_count, host_room;
    struct failed_hosts failed;
    bool has_verdicts;
    bool shows_no_retries; /* the log holds a command with -r0 */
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
    if (QL_MATCHES(text, "[#], # bytes", "[#], timed out"))
        return PROBE_LINE;
    if (ql_match(text, "duplicate for [#]"))
        return DUPLICATE_LINE;
    if (ql_match(text, "xmt/rcv*= #/#/"))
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

static int host_of_flow(struct ql_log *log, const struct ql_flow *flow, struct host **host)
{
    struct fping *fping = log->state;
    while (fping->host_count <= flow->order) {
        struct host *hosts =
            ql_grow(log->work, fping->hosts, fping->host_count, &fping->host_room, sizeof *hosts);
        if (!hosts)
            return QLOSS_ENOMEM;
        hosts[fping->host_count++] = (struct host){0};
        fping->hosts = hosts;
    }
    *host = &fping->hosts[flow->order];
    return QLOSS_OK;
}

/* With -q, the list of times is the only output. Otherwise it is the summary of the lines above. */
static int take_times(struct ql_log *log, struct host *host, struct ql_sequence *s,
                      const char *times)
{
    const bool is_summary = s->started;
    struct ql_summary summary = {.line = log->line};
    ql_fping_release(&host->numbers, s);
    host->unlisted = (struct ql_summary){0};
    for (const char *word = times; *word; word += ql_spaces(word)) {
        struct ql_probe probe = QL_UNTIMED(0, *word == '-');
        probe.evidence = QL_BY_RTT_CELL;
        summary.sent++;
        summary.received += !probe.lost;
        if (!is_summary) {
            probe.transit = ql_round_trip(word);
            ql_sequence_append(s, &probe, 1);
        }
        word += strcspn(word, " ");
    }
    return ql_end_with_summary(log, s, summary);
}

static int take_totals(struct ql_log *log, struct host *host, struct ql_sequence *s,
                       const char *report)
{
    const struct ql_summary summary = {.sent = strtoull(ql_match(report, "*= "), NULL, 10),
                                       .received = strtoull(ql_match(report, "*= #/"), NULL, 10),
                                       .line = log->line};
    ql_fping_release(&host->numbers, s);
    if (s->started)
        return ql_end_with_summary(log, s, summary);
    if (host->unlisted.received == 0)
        host->unlisted.line = summary.line;
    host->unlisted.sent += summary.sent;
    host->unlisted.received += summary.received;
    return QLOSS_OK;
}

/* No list has replaced the totals, so they stand for themselves. */
static int take_unlisted_totals(struct ql_log *log, struct host *host, struct ql_sequence *s)
{
    const struct ql_summary summary = host->unlisted;
    if (summary.line == 0)
        return QLOSS_OK;
    host->unlisted = (struct ql_summary){0};
    return ql_end_with_summary(log, s, summary);
}

/* The round trip at the start of the text, which may be NULL. On a last line with no line end, a
 * number with no unit may lack its last digits. */
static double round_trip(const struct ql_log *log, const char *text)
{
    if (log->unended && text && !strchr(text, ' '))
        return NAN;
    return ql_round_trip(text);
}

static void take_verdict(struct ql_log *log, struct ql_sequence *s, const char *report, double time)
{
    struct fping *fping = log->state;
    const struct ql_probe probe = {.lost = !ql_match(report, " is alive"),
                                   .time = time,
                                   .transit = round_trip(log, ql_match(report, "*(")),
                                   .evidence = QL_BY_TIMEOUT};
    fping->has_verdicts = true;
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

static int take_numbered(struct ql_log *log, struct host *host, struct ql_sequence *s,
                         const char *report, double time)
{
    const struct ql_probe probe = {.number = strtoull(report + 1, NULL, 10),
                                   .lost = !ql_match(report, "[#], # bytes"),
                                   .time = time,
                                   .transit = round_trip(log, ql_match(report, "* bytes, ")),
                                   .evidence = QL_BY_TIMEOUT};
    const bool may_start = !s->started || probe.number == 1;
    return ql_fping_take(log->work, &host->numbers, s, &probe,
                         may_start && follows_only_losses(report, probe.number));
}

/* fping names the host in an error from a router, but does not say which packet it was for. A host
 * that never replies may have no other line. */
static int note_failed_host(struct ql_log *log, const char *host, size_t length)
{
    struct fping *fping = log->state;
    struct failed_hosts *failed = &fping->failed;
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
    struct fping *fping = log->state;
    const char *target = ql_match(line, "*ICMP * sent to ");
    if (target)
        return note_failed_host(log, target, strcspn(target, " "));
    if (ql_match(line, "*: error while sending"))
        return note_failed_host(log, line, strcspn(line, ": "));
    if (QL_MATCHES(line, "*fping* -r0", "*fping* -r 0", "*fping* --retry=0"))
        fping->shows_no_retries = true;
    else if (ql_is_failed_lookup(line))
        log->failed_lookups++;
    else if (log->unended && strstr(line, " : "))
        ql_skip_cut_line(log);
    else if (!QL_MATCHES(line, "*ICMP *", "_#_", "_#.#_"))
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
    struct host *host = NULL;
    QL_TRY(flow_of_line(log, line, report, &flow));
    QL_TRY(host_of_flow(log, flow, &host));
    struct ql_sequence *s = &flow->sequence;
    log->used_lines++;
    if (kind == TIMES_LINE)
        return take_times(log, host, s, report);
    if (kind == TOTALS_LINE)
        return take_totals(log, host, s, report);

    /* fping writes this line even if it lists no other packets, so it has no place among them. */
    if (kind == DUPLICATE_LINE) {
        s->duplicates++;
        return QLOSS_OK;
    }
    QL_TRY(take_unlisted_totals(log, host, s));
    if (kind == PROBE_LINE)
        return take_numbered(log, host, s, report, time);
    take_verdict(log, s, report, time);
    return QLOSS_OK;
}

/* Gives each failed host a flow. ql_finish_flows() then warns of the flows that have no packet. */
static int add_failed_hosts(struct ql_log *log, const struct failed_hosts *failed)
{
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

static int end(struct ql_log *log)
{
    struct fping *fping = log->state;
    for (size_t i = 0; i < fping->host_count; i++) {
        struct ql_sequence *s = &log->flows->all[i]->sequence;
        ql_fping_release(&fping->hosts[i].numbers, s);
        QL_TRY(take_unlisted_totals(log, &fping->hosts[i], s));
    }
    if (fping->has_verdicts && !fping->shows_no_retries)
        ql_warn(
            &log->flows->warnings, QL_OF_INPUT,
            "each 'is alive' or 'is unreachable' is counted as one packet, but fping retries up "
            "to 3 times by default, which hides losses; unless it ran with -r0, record the log "
            "again with fping -r0 or fping -l" QL_SEE_EXPLANATION);
    return add_failed_hosts(log, &fping->failed);
}

const struct ql_log_format ql_fping_format = {matches_line, sizeof(struct fping), take, end};
