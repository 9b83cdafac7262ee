/* The output of Windows' ping, in any language and code page. It numbers nothing, so each line
 * between the header and the empty line is a probe, and a reply is one with a number after = or <.
 * The header and the summary's title both hold an address and end in a colon. The summary has three
 * numbers after =, and checks the reading. */
#include "log/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct windows {
    struct ql_flow *flow;
    struct ql_flow *titled; /* by the last line, which may be a header or the summary's title */
    bool headed;            /* the run in hand has a header */
    bool listing;           /* its probes have not ended */
    bool gap, spaced;       /* an empty line came last; one follows every line */
    size_t guessed;         /* lines in other words that it counts as lost */
};

/* The first address in the line, or NULL. */
static const char *address_in(const char *line, size_t *length)
{
    for (; *line; line += ql_max(*length, 1)) {
        *length = strspn(line, "0123456789abcdefABCDEF:.%");
        const char *four = ql_match(line, "#.#.#.#");
        size_t colons = 0;
        for (size_t i = 0; i + 1 < *length; i++)
            colons += line[i] != ':' ? 0U : line[i + 1] == ':' ? 4U : 1U;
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

/* Reads up to three numbers that follow = or <, and returns how many. */
static size_t read_values(const char *line, uint64_t values[3])
{
    size_t count = 0;
    for (; count < 3 && (line = strpbrk(line, "=<")); line++)
        if (ql_is_digit(line[1 + ql_spaces(line + 1)]))
            values[count++] = strtoull(line + 1, NULL, 10);
    return count;
}

static bool is_known_failure(const char *line)
{
    return QL_MATCHES(line, "*Reply from ", "*Request timed out", "*General failure",
                      "*transmit failed", "*Destination * unreachable", "*Packet needs to be",
                      "*No resources", "*Hardware error", "*Ping request could not find");
}

static bool shows(const char *line)
{
    return is_known_failure(line) || ql_match(line, "*=#*TTL=#") ||
           (is_title(line) && QL_MATCHES(line, "* #_*:", "* 32", "32 "));
}

static int take_title(struct ql_log *log, const char *line)
{
    struct windows *w = log->state;
    size_t length = 0;
    const char *host = address_in(line, &length);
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
    w->guessed = agrees ? 0 : w->guessed;
    if (!agrees && w->headed)
        return QL_BAD_LOG(log,
                          "the summary counts %" PRIu64 " packets, but %" PRIu64
                          " are listed; leave only ping's own lines in the log",
                          counts[0], listed);
    if (!agrees && log->mismatches++ == 0)
        ql_appendf(&log->flows->warnings,
                   "the summary on line %zu counts more or fewer packets than are listed; check "
                   "that the log is whole\n",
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
    if (host && !w->flow->address &&
        !(w->flow->name.label[QL_HOST] = w->flow->address = ql_strndup(log->work, host, length)))
        return QLOSS_ENOMEM;
    return host && (strncmp(w->flow->address, host, length) != 0 || w->flow->address[length])
               ? QL_BAD_LOG(log, "%s",
                            "a second host replies, and only ping's headers could tell whose the "
                            "losses are; keep them in the log")
               : QLOSS_OK;
}

static int take(struct ql_log *log, const char *line)
{
    struct windows *w = log->state;
    struct ql_probe probe = QL_UNTIMED(0, true);
    uint64_t values[3];
    probe.time = ql_line_time(log, &line);
    const size_t count = read_values(line, values);
    const bool totals = count == 3 && ql_match(line, "*= #*= #*= #");
    if (!line[ql_spaces(line)] || is_title(line)) {
        w->gap = !line[ql_spaces(line)];
        return w->gap ? QLOSS_OK : take_title(log, line);
    }
    if (w->flow && count == 3 && values[0] == values[1] + values[2] &&
        (w->titled ? !strstr(line, "TTL") : strstr(line, "Sent = ") != NULL))
        return take_summary(log, values);
    if (w->titled)
        begin_run(log);
    probe.lost = count == 0;
    /* The time follows the size, which IPv6 leaves out. Windows takes "<1" as 0. */
    probe.transit = count == 0 ? NAN : strchr(line, '<') ? 0 : (double)values[count > 1] / 1000;
    const bool known = (count > 0 && !totals) || is_known_failure(line);
    const bool aside =
        totals || ql_is_remark(line) ||
        QL_MATCHES(line, "*^C", "Control-", "*>ping ", "*>$", "*:$", "*:_$", "_(#*%");
    w->listing = known || ((w->listing || !w->flow) && (!w->gap || w->spaced));
    w->gap = false;
    if (!known && (aside || !w->listing || !w->flow)) {
        if (!aside)
            ql_pass_line(log, line);
        return QLOSS_OK;
    }
    QL_TRY(w->headed ? QLOSS_OK : find_host(log, line, !probe.lost));
    w->guessed += !known;
    ql_sequence_append(&w->flow->sequence, &probe, 1);
    return QLOSS_OK;
}

static int end(struct ql_log *log)
{
    const struct windows *w = log->state;
    if (w->guessed > 0)
        ql_appendf(&log->flows->warnings,
                   "%zu lines that are no replies count as lost, and no summary confirms it; end "
                   "ping with Ctrl-C, so that it writes one\n",
                   w->guessed);
    return QLOSS_OK;
}

const struct ql_log_format ql_windows_format = {shows, sizeof(struct windows), take, end, true};
