/* Reads the output of Windows' ping, in any language and code page. log.c calls this through
 * ql_windows_format.
 *
 * Windows does not number its packets. So each line between the header and the next empty line is
 * one packet. A reply has a TTL field, or under IPv6 an address and a time field. A failure is
 * known by its words in English. In another language, any other line is a loss. The header and the
 * summary's title both hold an address and end in a colon. The summary has three fields, sent,
 * received and lost, on one line or two. It checks the count. */
#include "qloss-measure/log/fields.h"
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/log_line.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The fields of the summary, in order. */
enum { SENT, RECEIVED, LOST, TOTALS };

struct windows {
    struct ql_flow *flow; /* of the current run */
    struct ql_flow
        *title_flow; /* named by the last line, if that was a header or a summary's title */
    bool has_header; /* the current run has a header */
    bool in_probes;  /* the run's list of probes has not ended */
    bool after_empty_line;
    bool is_english;         /* so every failure is a known one */
    bool double_spaced;      /* an empty line follows every line */
    size_t guessed_losses;   /* lines in another language that count as lost */
    uint64_t totals[TOTALS]; /* the fields since the last title */
    size_t total_count;
};

/* An IPv6 address has "::", or more colons than a time of day. A final colon is punctuation. */
static bool is_ipv6(const char *text, size_t length)
{
    size_t colons = 0;
    for (size_t i = 0; i + 1 < length; i++) {
        if (text[i] == ':' && text[i + 1] == ':')
            return true;
        colons += text[i] == ':';
    }
    return colons > 3;
}

/* The first address in the line, or NULL. */
static const char *address_in(const char *line, size_t *length)
{
    for (; *line; line += ql_max(*length, 1)) {
        *length = strspn(line, "0123456789abcdefABCDEF:.%");
        const char *ipv4_end = ql_match(line, "#.#.#.#");
        if (ipv4_end) {
            *length = (size_t)(ipv4_end - line);
            return line;
        }
        if (is_ipv6(line, *length)) {
            *length -= line[*length - 1] == ':';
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
                      "*Hardware error", "*TTL expired", "*Source quench", "Bad option",
                      "Bad route", "Parameter problem", "Packet too big",
                      "Negotiating IP Security");
}

static bool matches_line(const char *line)
{
    return is_known_failure(line) ||
           QL_MATCHES(line, "*=#*TTL=#", "Reply from ", "*Ping request could not find") ||
           (is_title(line) && QL_MATCHES(line, "* #_*:", "* 32", "32 "));
}

static bool has_address(const struct ql_flow *flow, const char *text, size_t length)
{
    return flow->address && strncmp(flow->address, text, length) == 0 && !flow->address[length];
}

static int take_title(struct ql_log *log, const char *line)
{
    struct windows *w = log->state;
    size_t length = 0;
    const char *host = address_in(line, &length);
    w->total_count = 0;
    w->is_english = QL_MATCHES(line, "*Pinging ", "*Ping statistics for ");
    log->used_lines++;

    /* A name comes before its address, which is then in brackets. */
    if (host - line > 2 && host[-1] == '[' && host[-2] == ' ') {
        for (host -= 2, length = 0; host > line && host[-1] != ' '; host--)
            length++;
    } else if (w->flow && has_address(w->flow, host, length)) {
        w->title_flow = w->flow;
        return QLOSS_OK;
    }
    QL_TRY(ql_host_flow(log, host, length, &w->title_flow));
    host = address_in(line, &length);
    if (!w->title_flow->address)
        w->title_flow->address = ql_strndup(log->work, host, length);
    return w->title_flow->address ? QLOSS_OK : QLOSS_ENOMEM;
}

/* Ctrl-C may leave one packet without a line, and Ctrl-Break writes a summary and goes on. An error
 * from a router counts as received there, but not here. */
static int take_summary(struct ql_log *log, const uint64_t totals[TOTALS])
{
    struct windows *w = log->state;
    const struct ql_sequence *s = &w->flow->sequence;
    const uint64_t listed = ql_run_length(s);
    const bool agrees = totals[SENT] - listed <= 1 && s->run_arrivals <= totals[RECEIVED];
    w->title_flow = NULL;
    w->in_probes = false;
    if (agrees)
        w->guessed_losses = 0;
    if (!agrees && w->has_header)
        return QL_BAD_LOG(log,
                          "the summary counts %" PRIu64 " packets, but %" PRIu64
                          " are listed; remove any lines that ping did not write, and check that "
                          "the log is complete",
                          totals[SENT], listed);
    if (!agrees && log->mismatches++ == 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "the summary on line %zu does not agree with the number of packets listed; check "
                "that the log is complete" QL_SEE_EXPLANATION,
                log->line);
    return QLOSS_OK;
}

static void begin_run(struct ql_log *log)
{
    struct windows *w = log->state;
    w->flow = w->title_flow;
    w->title_flow = NULL;
    w->has_header = w->in_probes = true;
    w->double_spaced = w->after_empty_line;
    w->after_empty_line = false;
    ql_sequence_end(&w->flow->sequence, 0);
}

/* Without headers, only a reply names its host. */
static int find_host(struct ql_log *log, const char *line, const struct ql_probe *probe)
{
    struct windows *w = log->state;
    size_t length = 0;
    const char *host = probe->lost ? NULL : address_in(line, &length);
    if (!w->flow)
        QL_TRY(ql_host_flow(log, "", 0, &w->flow));
    if (!host)
        return QLOSS_OK;
    if (!w->flow->address) {
        QL_TRY(ql_name_host(log->flows, w->flow, host, length));
        w->flow->address = w->flow->name.label[QL_HOST];
    }
    if (has_address(w->flow, host, length))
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
    else if (!w->title_flow)
        return QLOSS_OK;
    log->used_lines++;
    for (size_t i = 0; i < fields->count && w->total_count < QL_COUNT(w->totals); i++)
        w->totals[w->total_count++] = fields->at[i].whole;
    if (w->flow && w->total_count == QL_COUNT(w->totals) &&
        w->totals[SENT] == w->totals[RECEIVED] + w->totals[LOST])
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
    if (w->title_flow)
        begin_run(log);
    if (known)
        w->in_probes = true;
    else
        w->in_probes = (w->in_probes || !w->flow) && (!w->after_empty_line || w->double_spaced);
    w->after_empty_line = false;
    if (!known && is_ignored_line(line))
        return QLOSS_OK;
    if (!known && ql_match(line, "*Reply from "))
        return ql_refuse_format(log, log->line, line, "");
    if (!known && (!w->in_probes || !w->flow || w->is_english)) {
        ql_note_unknown_line(log, line);
        return QLOSS_OK;
    }
    if (!w->has_header)
        QL_TRY(find_host(log, line, probe));
    w->guessed_losses += !known;
    if (!w->has_header && !w->is_english)
        w->is_english = strstr(line, "Reply from ");
    log->used_lines++;
    ql_sequence_append(&w->flow->sequence, probe, 1);
    return QLOSS_OK;
}

/* For a last line with no line end. A reply over IPv4 is whole if it has its TTL, and a reply over
 * IPv6 if its time has a unit. A failure is whole if it is known, or if it ends in a full stop. */
static bool is_cut(const char *line, const struct ql_ping_fields *fields, bool is_reply)
{
    if (is_reply) {
        const struct ql_ping_field *last = &fields->at[fields->count - 1];
        return !ql_is_ttl(last) && (!*last->end || ql_match(line, "*#.#.#.#"));
    }
    if (is_ignored_line(line) || (fields->count > 0 && !strstr(line, "Reply from ")))
        return false;
    if (strstr(line, "Reply from ") ? strstr(line, "unreachable") != NULL : is_known_failure(line))
        return false;
    return !QL_MATCHES(line, "*.$", "*\u3002$") || ql_match(line, "*#.$");
}

/* A failure in another language cannot be told from a timeout, unless it names a router. */
static enum ql_evidence evidence_of(const char *line)
{
    size_t length = 0;
    if (strstr(line, "timed out"))
        return QL_BY_TIMEOUT;
    return is_known_failure(line) || address_in(line, &length) ? QL_BY_ERROR : QL_BY_TIMEOUT;
}

static int take(struct ql_log *log, const char *line)
{
    struct windows *w = log->state;
    struct ql_probe probe = QL_UNTIMED(0, true);
    struct ql_ping_fields fields;
    probe.time = ql_line_time(log, &line);
    if (!line[ql_spaces(line)]) {
        w->after_empty_line = true;
        return QLOSS_OK;
    }
    ql_find_ping_fields(line, &fields);
    if (fields.count == 0 && is_title(line)) {
        w->after_empty_line = false;
        return take_title(log, line);
    }
    probe.lost = !read_reply(line, &fields, &probe.transit);
    if (probe.lost && ql_is_failed_lookup(line)) {
        log->failed_lookups++;
        return QLOSS_OK;
    }
    if (log->unended && is_cut(line, &fields, !probe.lost)) {
        ql_skip_cut_line(log);
        return QLOSS_OK;
    }
    if (probe.lost)
        probe.evidence = evidence_of(line);
    if (probe.lost && fields.count > 0 && !is_known_failure(line))
        return take_totals(log, line, &fields);
    return take_probe(log, line, &probe);
}

static int end(struct ql_log *log)
{
    const struct windows *w = log->state;
    if (w->guessed_losses > 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "%zu unrecognised lines are counted as lost packets, and the log has no summary to "
                "confirm the count; stop ping with Ctrl-C, so that it prints its "
                "summary" QL_SEE_EXPLANATION,
                w->guessed_losses);
    return QLOSS_OK;
}

const struct ql_log_format ql_windows_format = {matches_line, sizeof(struct windows), take, end};
