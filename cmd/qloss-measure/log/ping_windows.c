/* Reads the output of Windows' ping, in any language and code page. log.c calls this through
 * ql_windows_format.
 *
 * Windows does not number its packets. So each line between the header and the next empty line is
 * one packet. A reply has a TTL field, or under IPv6 an address and a time field. Any other line is
 * a loss. The header and the summary's title both hold an address and end in a colon. The summary
 * has three fields, sent, received and lost, on one line or two. It checks the count. */
#include "qloss-measure/log/fields.h"
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/log_line.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct windows {
    struct ql_flow *flow;
    struct ql_flow *titled; /* by the last line, which may be a header or the summary's title */
    bool headed;            /* the current run has a header */
    bool listing;           /* its probes have not ended */
    bool gap, spaced;       /* an empty line came last; one follows every line */
    size_t guessed;         /* lines in another language that count as lost */
    uint64_t totals[3];     /* the fields since the last title */
    size_t total_count;
};

/* The first address in the line, or NULL. */
static const char *address_in(const char *line, size_t *length)
{
    for (; *line; line += ql_max(*length, 1)) {
        *length = strspn(line, "0123456789abcdefABCDEF:.%");
        const char *four = ql_match(line, "#.#.#.#");
        size_t colons = 0;
        for (size_t i = 0; i + 1 < *length; i++)
            if (line[i] == ':')
                colons += line[i + 1] == ':' ? 4 : 1;
        if (four || colons > 3) {
            *length = four ? (size_t)(four - line) : *length - (line[*length - 1] == ':');
            return line;
        }
    }
    return NULL;
}

static bool is_title(const char *line)
{
    size_t length = 0;
    return QL_MATCHES(line, "*:$", "*:_$", "*\uff1a$") && !strchr(line, '=') &&
           address_in(line, &length);
}

/* The round trip is the field before the TTL. A reply over IPv6 has no size and no TTL. Windows
 * counts "<1ms" as 0. */
static bool read_reply(const char *line, const struct ql_ping_fields *fields, double *rtt)
{
    const struct ql_ping_field *time = NULL;
    size_t length = 0;
    for (size_t i = 1; i < fields->count && !time; i++)
        if (ql_is_ttl(&fields->at[i]))
            time = &fields->at[i - 1];
    if (!time && fields->count > 0 && fields->count < 3 && address_in(line, &length))
        time = &fields->at[fields->count - 1];
    if (time)
        *rtt = time->below ? 0 : ql_round_trip(time->value);
    return time;
}

/* "Reply from" with no field is an error from a router. If no words follow the address, the line
 * is from some other program. */
static bool is_known_failure(const char *line)
{
    if (ql_match(line, "*Reply from "))
        return ql_match(line, "*Reply from *: ") && !ql_match(line, "*Reply from *: #");
    return QL_MATCHES(line, "*Request timed out", "*General failure", "*transmit failed",
                      "*Destination * unreachable", "*Packet needs to be", "*No resources",
                      "*Hardware error", "*Ping request could not find");
}

static bool matches_line(const char *line)
{
    return is_known_failure(line) || QL_MATCHES(line, "*=#*TTL=#", "Reply from ") ||
           (is_title(line) && QL_MATCHES(line, "* #_*:", "* 32", "32 "));
}

static int take_title(struct ql_log *log, const char *line)
{
    struct windows *w = log->state;
    size_t length = 0;
    const char *host = address_in(line, &length);
    w->total_count = 0;

    /* A name comes before its address, which is then in brackets. */
    if (host - line > 2 && host[-1] == '[' && host[-2] == ' ') {
        for (host -= 2, length = 0; host > line && host[-1] != ' '; host--)
            length++;
    } else if (w->flow && w->flow->address && strncmp(w->flow->address, host, length) == 0 &&
               !w->flow->address[length]) {
        w->titled = w->flow;
        return QLOSS_OK;
    }
    QL_TRY(ql_host_flow(log, host, length, &w->titled));
    host = address_in(line, &length);
    return w->titled->address || (w->titled->address = ql_strndup(log->work, host, length))
               ? QLOSS_OK
               : QLOSS_ENOMEM;
}

/* Ctrl-C may leave one packet without a line, and Ctrl-Break writes a summary and goes on. An error
 * from a router counts as received there, but not here. */
static int take_summary(struct ql_log *log, const uint64_t counts[3])
{
    struct windows *w = log->state;
    const struct ql_sequence *s = &w->flow->sequence;
    const uint64_t listed = ql_run_length(s);
    const bool agrees = counts[0] - listed <= 1 && s->received <= counts[1];
    w->titled = NULL;
    w->listing = false;
    if (agrees)
        w->guessed = 0;
    if (!agrees && w->headed)
        return QL_BAD_LOG(log,
                          "the summary counts %" PRIu64 " packets, but %" PRIu64
                          " are listed; remove any lines that ping did not write, and check that "
                          "the log is complete",
                          counts[0], listed);
    if (!agrees && log->mismatches++ == 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "the summary on line %zu does not agree with the number of packets listed; check "
                "that the log is complete",
                log->line);
    return QLOSS_OK;
}

static void begin_run(struct ql_log *log)
{
    struct windows *w = log->state;
    w->flow = w->titled;
    w->titled = NULL;
    w->headed = w->listing = true;
    w->spaced = w->gap;
    w->gap = false;
    ql_sequence_end(&w->flow->sequence, 0);
}

/* Without headers, only a reply names its host. */
static int find_host(struct ql_log *log, const char *line, bool reply)
{
    struct windows *w = log->state;
    size_t length = 0;
    const char *host = reply ? address_in(line, &length) : NULL;
    if (!w->flow)
        QL_TRY(ql_host_flow(log, "", 0, &w->flow));
    if (!host)
        return QLOSS_OK;
    if (!w->flow->address) {
        QL_TRY(ql_name_host(log->flows, w->flow, host, length));
        w->flow->address = w->flow->name.label[QL_HOST];
    }
    if (strncmp(w->flow->address, host, length) == 0 && !w->flow->address[length])
        return QLOSS_OK;
    return QL_BAD_LOG(
        log, "%s",
        "this reply is from a second host, and without ping's header lines ('Pinging ...') a "
        "timeout cannot be assigned to a host; keep the header lines in the log");
}

/* A line with fields that is not a reply is part of the summary. The counts come first, and then
 * the round trips. */
static int take_totals(struct ql_log *log, const char *line, const struct ql_ping_fields *fields)
{
    struct windows *w = log->state;
    if (strstr(line, "Sent = "))
        w->total_count = 0;
    else if (!w->titled)
        return QLOSS_OK;
    for (size_t i = 0; i < fields->count && w->total_count < QL_COUNT(w->totals); i++)
        w->totals[w->total_count++] = fields->at[i].whole;
    if (w->flow && w->total_count == QL_COUNT(w->totals) &&
        w->totals[0] == w->totals[1] + w->totals[2])
        return take_summary(log, w->totals);
    return QLOSS_OK;
}

/* Prompts, Ctrl-C, and the lines of the summary that have no field. */
static bool is_ignored_line(const char *line)
{
    return ql_is_remark(line) ||
           QL_MATCHES(line, "*^C", "Control-", "*>ping ", "*>$", "*:$", "*:_$", "_(#*%", "(#*%");
}

static int take_probe(struct ql_log *log, const char *line, const struct ql_probe *probe)
{
    struct windows *w = log->state;
    const bool known = !probe->lost || is_known_failure(line);
    if (w->titled)
        begin_run(log);
    if (known)
        w->listing = true;
    else
        w->listing = (w->listing || !w->flow) && (!w->gap || w->spaced);
    w->gap = false;
    if (!known && is_ignored_line(line))
        return QLOSS_OK;
    if (!known && ql_match(line, "*Reply from "))
        return ql_refuse_format(log, log->line, line, "");
    if (!known && (!w->listing || !w->flow)) {
        ql_note_unknown_line(log, line);
        return QLOSS_OK;
    }
    if (!w->headed)
        QL_TRY(find_host(log, line, !probe->lost));
    w->guessed += !known;
    ql_sequence_append(&w->flow->sequence, probe, 1);
    return QLOSS_OK;
}

static int take(struct ql_log *log, const char *line)
{
    struct windows *w = log->state;
    struct ql_probe probe = QL_UNTIMED(0, true);
    struct ql_ping_fields fields;
    probe.time = ql_line_time(log, &line);
    if (!line[ql_spaces(line)]) {
        w->gap = true;
        return QLOSS_OK;
    }
    ql_find_ping_fields(line, &fields);
    if (fields.count == 0 && is_title(line)) {
        w->gap = false;
        return take_title(log, line);
    }
    probe.lost = !read_reply(line, &fields, &probe.transit);
    if (probe.lost && fields.count > 0 && !is_known_failure(line))
        return take_totals(log, line, &fields);
    return take_probe(log, line, &probe);
}

static int end(struct ql_log *log)
{
    const struct windows *w = log->state;
    if (w->guessed > 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "%zu unrecognised lines are counted as lost packets, and the log has no summary to "
                "confirm the count; stop ping with Ctrl-C, so that it prints its summary",
                w->guessed);
    return QLOSS_OK;
}

const struct ql_log_format ql_windows_format = {matches_line, sizeof(struct windows), take, end};
