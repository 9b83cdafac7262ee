/* The output of ping on Linux, BSD, macOS and busybox, in any language. Translations keep its
 * shape: a reply has its number just before the TTL, and the summary starts with the numbers sent
 * and received, with a comma between. The runs to one host are joined end to end. */
#include "log/log.h"

#include <stdlib.h>
#include <string.h>

struct ping {
    struct ql_flow *flow;         /* of the last header or reply */
    bool headed;                  /* the run in hand has a header */
    bool expects_summary;         /* the last line was empty, or the summary's title */
    char mark[32];                /* what stands before a reply's number */
    size_t unknown;               /* the log's unknown lines when the run began */
    uint64_t last_sent;           /* in the last run that had a summary */
    uint64_t failures, uncounted; /* pings that could not start: since that run, and in all */
};

static bool is_header(const char *line)
{
    return QL_MATCHES(line, "*PING *(*)", "*PING6(", "*PING *: # data bytes", "*Ping * #(#) ") &&
           !strcasestr(line, "ttl=");
}

/* The digits of a reply's number, or NULL. */
static const char *reply_number(const char *line)
{
    const char *end = strcasestr(line, " ttl=");
    end = end ? end : strstr(line, " hlim=");
    end = end ? end : strstr(line, "icmp_seq=") ? strstr(line, " time=") : NULL;
    if (!end)
        return NULL;
    end -= end > line && end[-1] == '.';
    const char *digits = end;
    while (digits > line && ql_is_digit(digits[-1]))
        digits--;
    return digits < end && digits > line && digits[-1] == '=' && end - digits < 16 ? digits : NULL;
}

static bool is_failure(const char *line)
{
    return QL_MATCHES(line, "*connect: ", "*ping: *: Name or", "*ping: *: Temporary failure",
                      "*ping: unknown host", "*ping: cannot resolve", "*ping: bad address");
}

static bool shows(const char *line)
{
    return is_header(line) || reply_number(line) ||
           QL_MATCHES(line, "*icmp\\_seq=#", "*timeout for icmp\\_seq", "*# packets transmitted",
                      "*connect: Network is");
}

/* The word that ends before `end`, after any spaces and punctuation. */
static const char *word_before(const char *line, const char *end, size_t *length)
{
    while (end > line && end[-1] == ' ')
        end--;
    end -= end > line && (end[-1] == ':' || end[-1] == ',');
    while (end > line && (end[-1] == ' ' || end[-1] == ')'))
        end--;
    const char *word = end;
    while (word > line && word[-1] != ' ' && word[-1] != '(')
        word--;
    *length = ql_min((size_t)(end - word), strcspn(word, "'"));
    return word;
}

static bool is_called(const struct ql_flow *flow, const char *word, size_t length)
{
    const char *const names[] = {flow->name.label[QL_HOST], flow->address};
    for (size_t i = 0; i < QL_COUNT(names); i++)
        if (names[i] && strncmp(names[i], word, length) == 0 && !names[i][length])
            return true;
    return false;
}

/* Pings that run side by side write into one log, so a line's host need not be the last header's.
 */
static bool turn_to(struct ql_log *log, const char *word, size_t length)
{
    struct ping *ping = log->state;
    if (ping->flow && is_called(ping->flow, word, length))
        return true;
    for (size_t i = 0; i < log->flows->count; i++) {
        if (log->flows->all[i]->sequence.started && is_called(log->flows->all[i], word, length)) {
            ping->flow = log->flows->all[i];
            return true;
        }
    }
    return false;
}

/* In a loop of ping -c 1 to one host, each failure to start is one packet lost. */
static void count_failures(struct ql_log *log, bool before_first)
{
    struct ping *ping = log->state;
    if (ping->last_sent == 0)
        return;
    if (ping->last_sent > 1 || log->flows->count > 1)
        ping->uncounted += ping->failures;
    else if (before_first)
        ping->flow->sequence.first -= ping->failures;
    else
        ping->flow->sequence.next += ping->failures;
    ping->failures = 0;
}

/* iputils numbers from 1, and the others from 0. Only iputils gives the size as 56(84), or leaves
 * out the colon after the address, or names a device after the source. */
static int take_header(struct ql_log *log, const char *line)
{
    struct ping *ping = log->state;
    const char *name = strstr(line, "PING") ? strstr(line, "PING") : strstr(line, "Ping ");
    const char *from = strstr(name, ") from ");
    const char *source = from ? from + strlen(") from ") : "";
    const bool from_0 =
        !ql_match(name, "* #(#)") && (QL_MATCHES(name, "PING6(", "*): #") || !strchr(name, '(') ||
                                      ql_match(source + strcspn(source, " "), " # "));
    name = ql_match(name, "PING6(* --> ") ? ql_match(name, "PING6(* --> ") : name + strlen("PING ");
    size_t length = strcspn(name, " (");
    count_failures(log, false);
    QL_TRY(ql_host_flow(
        log, name, length - (!strchr(name, '(') && ql_match(name + length - (length > 0), ": #")),
        &ping->flow));
    const char *end = strchr(name, ')');
    const char *address = end ? word_before(name, end, &length) : NULL;
    if (address && !is_called(ping->flow, address, length) &&
        !(ping->flow->address = ql_strndup(log->work, address, length)))
        return QLOSS_ENOMEM;
    struct ql_sequence *s = &ping->flow->sequence;
    ql_sequence_end(s, 0);
    s->sender = QL_NEVER_RESTARTS;
    ql_sequence_take(s, &QL_UNTIMED(!from_0, true));
    ping->headed = true;
    ping->unknown = log->unknown;
    return QLOSS_OK;
}

static int take_reply(struct ql_log *log, const char *line, const char *digits, double time)
{
    struct ping *ping = log->state;
    size_t length = 0;
    const char *mark = word_before(line, digits, &length);
    if (!*ping->mark && length < sizeof ping->mark)
        memcpy(ping->mark, mark, length);
    const char *host = word_before(line, mark, &length);
    if (!turn_to(log, host, length) && !ping->headed) {
        /* What came before the first reply is of this host too. */
        if (ping->flow && log->flows->count == 1 &&
            is_called(ping->flow, "unknown", strlen("unknown")))
            ping->flow->name.label[QL_HOST] = ql_strndup(log->work, host, length);
        else
            QL_TRY(ql_host_flow(log, host, length, &ping->flow));
    }
    struct ql_probe probe = QL_UNTIMED(strtoull(digits, NULL, 10), strstr(line, "BAD CHECKSUM"));
    probe.time = time;
    probe.transit = ql_round_trip(ql_match(digits, strstr(digits, ". time=") ? "*=" : "*=*="));
    ping->flow->sequence.sender =
        ping->flow->sequence.sender == QL_NEVER_RESTARTS ? QL_NEVER_RESTARTS : QL_STARTS_LOW;
    ql_sequence_take(&ping->flow->sequence, &probe);
    return log->work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

/* The next count in the text, which stands alone, and not within a date, a time or an address. */
static const char *next_count(const char *line, const char *text, uint64_t *count)
{
    for (; *text; text++) {
        const size_t digits = strspn(text, "0123456789");
        if (digits > 0 && digits < 16 && (text == line || !strchr(":./-", text[-1])) &&
            (!text[digits] || !strchr(":./-", text[digits]))) {
            *count = strtoull(text, NULL, 10);
            return text + digits;
        }
        text += digits - (digits > 0);
    }
    return NULL;
}

/* The summary's counts are the first two that have a comma between them. */
static bool read_summary(const char *line, uint64_t counts[2])
{
    const char *at = next_count(line, line, &counts[1]);
    while (at) {
        const char *comma = strchr(at, ',');
        const char *wide = strstr(at, "\uff0c");
        comma = wide && (!comma || wide < comma) ? wide : comma;
        counts[0] = counts[1];
        at = next_count(line, at, &counts[1]);
        if (at && comma && comma < at && counts[1] <= counts[0])
            return true;
    }
    return false;
}

static int take_summary(struct ql_log *log, const uint64_t counts[2])
{
    struct ping *ping = log->state;
    const size_t mismatches = log->mismatches;
    const bool first = ping->last_sent == 0;
    QL_TRY(ql_end_with_summary(log, &ping->flow->sequence, counts[0], counts[1]));
    ping->flow->sequence.sender = QL_STARTS_LOW;
    ping->unknown = log->unknown = log->mismatches == mismatches ? ping->unknown : log->unknown;
    ping->last_sent = counts[0];
    ping->headed = false;
    count_failures(log, first);
    return QLOSS_OK;
}

/* The number in a line that tells of an error or of no answer, or NULL. */
static const char *unanswered(const struct ping *ping, const char *line)
{
    const char *const marks[] = {"icmp_seq=", "icmp_req=", "icmp_seq ", " seq=", ping->mark};
    for (size_t i = 0; i < QL_COUNT(marks); i++) {
        const char *at = *marks[i] ? strstr(line, marks[i]) : NULL;
        if (at && ql_is_digit(at[strlen(marks[i])]) &&
            strspn(at + strlen(marks[i]), "0123456789") < 16)
            return at + strlen(marks[i]);
    }
    return NULL;
}

static int take(struct ql_log *log, const char *line)
{
    struct ping *ping = log->state;
    const double time = ql_line_time(log, &line);
    const bool expected = ping->expects_summary;
    const char *title = strstr(line, "--- ");
    const char *digits = reply_number(line);
    uint64_t counts[2];
    ping->expects_summary = title || !line[ql_spaces(line)] || strcmp(line, "^C") == 0;
    if (digits)
        return take_reply(log, line, digits, time);
    if (is_header(line))
        return take_header(log, line);
    const bool summary = (expected || strstr(line, " packets transmitted")) && !strchr(line, '=') &&
                         read_summary(line, counts);
    digits = unanswered(ping, line);
    if ((digits || summary) && !ping->flow)
        QL_TRY(ql_host_flow(log, "", 0, &ping->flow));
    if (summary && !title)
        return take_summary(log, counts);
    if (digits)
        ql_sequence_take(&ping->flow->sequence, &QL_UNTIMED(strtoull(digits, NULL, 10), true));
    else if (is_failure(line))
        ping->failures++;
    else if (!title && !QL_MATCHES(line, "* = #*/#", "*ping: ", "pipe #"))
        ql_pass_line(log, line);
    for (const char *word = title; word && *word && !turn_to(log, word, strcspn(word, " "));)
        word += strcspn(word, " ") + ql_spaces(word + strcspn(word, " "));
    return QLOSS_OK;
}

static int end(struct ql_log *log)
{
    struct ping *ping = log->state;
    count_failures(log, false);
    if (ping->uncounted + ping->failures > 0)
        ql_appendf(&log->flows->warnings,
                   "ping could not start %.0f times, and those outages are not counted; they are "
                   "in a loop of ping -c 1 to one host\n",
                   (double)(ping->uncounted + ping->failures));
    return QLOSS_OK;
}

const struct ql_log_format ql_ping_format = {shows, sizeof(struct ping), take, end, true};
