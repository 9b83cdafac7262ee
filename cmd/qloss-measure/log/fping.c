/* Reads the output of fping, in which each line starts with its host. log.c calls this through
 * ql_fping_format. */
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/log_line.h"

#include <stdlib.h>
#include <string.h>

/* The hosts that errors were reported for. */
struct fping {
    struct ql_index known;
    const char **hosts;
    size_t count, room;
};

/* fping -C ends with a time or a dash for each packet. */
static bool is_times(const char *rest)
{
    return *rest && !rest[strspn(rest, "0123456789.- ")];
}

/* What follows the host, if the line is one of fping's; else NULL. */
static const char *after_host(const char *line)
{
    const char *rest = strstr(line, " : ");
    rest = rest ? rest + 2 + ql_spaces(rest + 2) : strstr(line, " is ");
    return rest && (is_times(rest) || QL_MATCHES(rest, "[#], ", "duplicate for [#]",
                                                 "xmt/rcv*= #/#", " is alive", " is unreachable$"))
               ? rest
               : NULL;
}

static bool matches_line(const char *line)
{
    const char *rest = after_host(line);
    /* "samples : 100" may be a title above numbers. */
    return (rest && !strstr(line, "Network is") && !ql_match(rest, "#$")) ||
           ql_match(line, "*ICMP * for ICMP Echo sent to ");
}

/* With -q, the list of times is the only output. Otherwise it is the summary. */
static int take_times(struct ql_log *log, struct ql_sequence *s, const char *times)
{
    const bool listed = s->started;
    uint64_t sent = 0;
    uint64_t received = 0;
    for (const char *word = times; *word; word += strcspn(word, " "), word += ql_spaces(word)) {
        sent++;
        received += *word != '-';
        if (!listed)
            ql_sequence_append(
                s, &(struct ql_probe){0, *word == '-', NAN, ql_round_trip(word), false}, 1);
    }
    return ql_end_with_summary(log, s, sent, received);
}

/* Older versions of fping write no line for a lost packet. But each line gives the loss so far. If
 * the host's first line has the loss of a first reply, the log was not cut, and began at 0. */
static bool began_with_losses(const char *rest, uint64_t number)
{
    const char *loss = ql_match(rest, "* avg, ");
    const double expected = 100 * (double)number / ((double)number + 1);
    return number > 0 && loss && fabs(strtod(loss, NULL) - expected) <= 1;
}

/* fping names the host in an error from a router, but does not say which packet it was for. A host
 * that never replies may have no other line. */
static int note_error(struct ql_log *log, const char *line)
{
    struct fping *fping = log->state;
    const char *host = ql_match(line, "*ICMP * sent to ");
    const size_t length = host ? strcspn(host, " ") : strcspn(line, ": ");
    if (!host)
        host = line;
    if (ql_index_get(&fping->known, host, length) != QL_NOT_INDEXED)
        return QLOSS_OK;
    const char **hosts =
        ql_grow(log->work, fping->hosts, fping->count, &fping->room, sizeof *hosts);
    if (!hosts || !(hosts[fping->count] = ql_strndup(log->work, host, length)))
        return QLOSS_ENOMEM;
    fping->hosts = hosts;
    return ql_index_put(log->work, &fping->known, host, length, fping->count++);
}

static int take(struct ql_log *log, const char *line)
{
    struct ql_probe probe = QL_UNTIMED(0, false);
    struct ql_flow *flow = NULL;
    probe.time = ql_line_time(log, &line);
    const char *rest = after_host(line);
    if (!rest) {
        if (QL_MATCHES(line, "*ICMP * sent to ", "*: error while sending"))
            return note_error(log, line);
        if (!QL_MATCHES(line, "*ICMP *", "_#_", "_#.#_"))
            ql_note_unknown_line(log, line);
        return QLOSS_OK;
    }
    const char *host = rest - (rest > line);
    while (host > line && (*host == ' ' || (*host == ':' && host[-1] == ' ')))
        host--;
    const char *end = host + 1;
    while (host > line && host[-1] != ' ')
        host--;
    QL_TRY(ql_host_flow(log, host, (size_t)(end - host), &flow));
    struct ql_sequence *s = &flow->sequence;
    if (is_times(rest))
        return take_times(log, s, rest);
    if (*rest == 'x')
        return ql_end_with_summary(log, s, strtoull(ql_match(rest, "*= "), NULL, 10),
                                   strtoull(ql_match(rest, "*= #/"), NULL, 10));
    probe.transit = ql_round_trip(ql_match(rest, *rest == ' ' ? "*(" : "* bytes, "));
    if (*rest == ' ') {
        probe.lost = !ql_match(rest, " is alive");
        ql_sequence_append(s, &probe, 1);
        return QLOSS_OK;
    }
    probe.number = strtoull(strchr(rest, '[') + 1, NULL, 10);
    probe.lost = *rest == '[' && !ql_match(rest, "[#], # bytes");
    if (probe.number == 0 && *rest == '[' && s->highest != UINT16_MAX)
        ql_sequence_end(s, 0);
    s->sender = QL_STARTS_LOW;
    if (!s->started && *rest == '[' && began_with_losses(rest, probe.number))
        ql_sequence_take(s, &QL_UNTIMED(0, true));
    ql_sequence_take(s, &probe);
    return QLOSS_OK;
}

/* A flow that gets no packet is warned of when the flows are finished. */
static int end(struct ql_log *log)
{
    const struct fping *fping = log->state;
    if (log->flows->count == 0 && fping->count > 0)
        return QL_BAD_LOG(log,
                          "the log has only error messages (the first is for %.80s), and lists no "
                          "packets; record it with fping -C, or with fping 5 or later",
                          fping->hosts[0]);
    for (size_t i = 0; i < fping->count; i++) {
        struct ql_flow *flow = NULL;
        QL_TRY(ql_host_flow(log, fping->hosts[i], strlen(fping->hosts[i]), &flow));
    }
    return QLOSS_OK;
}

const struct ql_log_format ql_fping_format = {matches_line, sizeof(struct fping), take, end};
