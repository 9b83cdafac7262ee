/* Reads the output of ping on Linux, BSD, macOS and busybox, and of hping. ping_line.c recognises
 * each line. This file follows the hosts and the invocations of ping. All the invocations for one
 * host are joined end to end. log.c calls this through ql_ping_format. */
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/log_line.h"
#include "qloss-measure/log/ping_line.h"

#include <inttypes.h>
#include <string.h>

/* The most that an error message may move the numbering. A router quotes the packet in its error,
 * and some routers get the number wrong, or keep only its low byte. */
enum { MOST_ERROR_STEP = 100 };

/* Error messages whose numbers are far from those of the packets before them. */
struct distant_errors {
    const struct ql_flow *flow; /* NULL if there are none */
    struct ql_probe first;
    size_t line; /* of the first */
};

struct ping {
    struct ql_flow *flow;    /* of the last header or reply */
    struct ql_index by_host; /* flows by name and by address */
    bool has_header;         /* the present invocation has a header */
    bool expects_summary;    /* the last line was empty, or was the summary's title */
    char seq_name[QL_FIELD_NAME_SIZE];

    /* The text that named the sender of the last reply. If it comes again, so does the flow. */
    char sender[256];
    size_t sender_length;

    size_t unknown_before_run; /* the log's unknown lines when the invocation began */
    uint64_t last_sent;        /* by the last invocation that had a summary */

    /* hping writes its summary to standard error. In a file, the summary therefore comes before the
     * lines that were still in the buffer of standard output. */
    bool is_hping_title;             /* the last title was hping's */
    struct ql_summary early_summary; /* awaits those lines, if its line is not 0 */

    struct distant_errors distant; /* since the last reply or summary */
    size_t uncounted_error_line;   /* the first such error that no later line accounts for, or 0 */

    /* The times that ping could not start. */
    uint64_t pending_failures;   /* since that invocation */
    uint64_t uncounted_failures; /* those that cannot be counted as lost packets */
};

/* Statistics, messages, the chatter of ping -v, and the IP header that BSD dumps after an error. */
static bool is_ignored_line(const char *line)
{
    return QL_MATCHES(line, "* = #*/#", "*ping: ", "pipe #", "PING ", "ai->ai", "Vr HL TOS",
                      "_4_#_#_#_", "PATTERN: 0x");
}

static bool matches_line(const char *line)
{
    struct ql_ping_header header;
    struct ql_ping_probe probe;
    return ql_read_ping_header(line, &header) || ql_read_ping_probe(line, "", &probe) ||
           QL_MATCHES(line, "*# packets transmitted", "*connect: Network is") ||
           (strstr(line, "ping: ") && ql_is_failed_lookup(line));
}

static int add_name(struct ql_log *log, struct ql_word name)
{
    struct ping *ping = log->state;
    return ql_index_put(log->work, &ping->by_host, name.text, name.length, ping->flow->order);
}

static bool has_name(const struct ql_flow *flow, struct ql_word word)
{
    const char *const names[] = {flow->name.label[QL_HOST], flow->address};
    for (size_t i = 0; i < QL_COUNT(names); i++)
        if (names[i] && strncmp(names[i], word.text, word.length) == 0 && !names[i][word.length])
            return true;
    return false;
}

static bool select_flow_by_name(struct ql_log *log, struct ql_word name)
{
    struct ping *ping = log->state;
    if (ping->flow && has_name(ping->flow, name))
        return true;
    const size_t position = ql_index_get(&ping->by_host, name.text, name.length);
    if (position == QL_NOT_INDEXED || !log->flows->all[position]->sequence.started)
        return false;
    ping->flow = log->flows->all[position];
    return true;
}

/* Pings that run side by side write into one log, so a line need not belong to the last header.
 * This selects the running host that some word of the text names. */
static bool select_flow_by_text(struct ql_log *log, struct ql_word text)
{
    struct ping *ping = log->state;
    ping->sender_length = 0;
    for (const char *end = text.text + text.length; end > text.text;) {
        struct ql_word word = ql_word_before(text.text, end);
        end = word.text - (word.text > text.text);
        if (select_flow_by_name(log, word))
            return true;

        /* Finnish adds its endings after a colon. */
        const char *colon = memrchr(word.text, ':', word.length);
        if (colon &&
            select_flow_by_name(log, (struct ql_word){word.text, (size_t)(colon - word.text)}))
            return true;
    }
    return false;
}

/* Where the failures go among the packets of the flow. */
enum failure_place { BEFORE_FIRST_PACKET, AFTER_LAST_PACKET };

static void add_failures(struct ql_sequence *s, enum failure_place place, uint64_t count)
{
    const struct ql_receipt report = {.place =
                                          place == BEFORE_FIRST_PACKET ? s->first - count : s->next,
                                      .count = count,
                                      .time = NAN,
                                      .delay = NAN,
                                      .kind = QL_REPORTED,
                                      .evidence = QL_BY_ERROR};
    ql_add_receipt(&s->receipts, &report);
    if (place == BEFORE_FIRST_PACKET)
        s->first -= count;
    else
        s->next += count;
}

/* In a loop of ping -c 1 to one host, each failure to start is one lost packet. */
static void count_failures(struct ql_log *log, enum failure_place place)
{
    struct ping *ping = log->state;
    if (ping->last_sent == 0 || ping->pending_failures == 0)
        return;
    if (ping->last_sent > 1 || log->flows->count > 1)
        ping->uncounted_failures += ping->pending_failures;
    else
        add_failures(&ping->flow->sequence, place, ping->pending_failures);
    ping->pending_failures = 0;
}

/* A missing number is no evidence of a loss if the summary says that the reply came. hping is left
 * out, because it counts errors and duplicates as received. */
static int check_losses(struct ql_log *log, struct ql_summary summary)
{
    const struct ping *ping = log->state;
    struct ql_sequence *s = &ping->flow->sequence;
    ql_sequence_settle(s);
    if (ping->is_hping_title || !s->started || s->run_arrivals == 0)
        return QLOSS_OK;
    const uint64_t listed = ql_run_length(s);
    const uint64_t lost = summary.sent - summary.received;
    if (listed > summary.sent || listed <= s->run_arrivals + lost)
        return QLOSS_OK;
    return QL_BAD_LOG(log,
                      "ping's summary counts %" PRIu64
                      " lost, but the lines above it have no reply "
                      "for %" PRIu64 " of the packets, so some replies are missing from the log or "
                      "are damaged; remove this session of ping, or remove this line to count "
                      "those packets as lost",
                      lost, listed - s->run_arrivals);
}

/* If the summary agrees with the replies, the unknown lines above it were not probes. */
static int take_summary(struct ql_log *log, struct ql_summary summary)
{
    struct ping *ping = log->state;
    const size_t mismatches = log->mismatches;
    const bool is_first_summary = ping->last_sent == 0;
    if (!ping->flow)
        QL_TRY(ql_host_flow(log, "", 0, &ping->flow));
    QL_TRY(check_losses(log, summary));
    QL_TRY(ql_end_with_summary(log, &ping->flow->sequence, summary));
    ping->flow->sequence.sender = QL_STARTS_LOW;
    if (log->mismatches == mismatches)
        log->unknown.count = ping->unknown_before_run;
    ping->unknown_before_run = log->unknown.count;
    ping->last_sent = summary.sent;
    ping->has_header = false;
    ping->sender_length = 0;
    ping->distant.flow = NULL;
    count_failures(log, is_first_summary ? BEFORE_FIRST_PACKET : AFTER_LAST_PACKET);
    return QLOSS_OK;
}

static bool is_running(const struct ping *ping)
{
    return ping->flow && ping->flow->sequence.started;
}

static int take_early_summary(struct ql_log *log)
{
    struct ping *ping = log->state;
    const struct ql_summary summary = ping->early_summary;
    ping->early_summary.line = 0;
    return summary.line > 0 ? take_summary(log, summary) : QLOSS_OK;
}

static int take_or_hold_summary(struct ql_log *log, struct ql_summary summary)
{
    struct ping *ping = log->state;
    const bool has_all_replies =
        is_running(ping) && ping->flow->sequence.run_arrivals >= summary.received;
    log->used_lines++;
    if (!ping->is_hping_title || has_all_replies)
        return take_summary(log, summary);
    ping->early_summary = summary;
    return QLOSS_OK;
}

/* For an invocation that ends with no summary. */
static void give_up_distant_errors(struct ping *ping)
{
    if (ping->distant.flow && ping->uncounted_error_line == 0)
        ping->uncounted_error_line = ping->distant.line;
    ping->distant.flow = NULL;
}

static int take_header(struct ql_log *log, const struct ql_ping_header *header)
{
    struct ping *ping = log->state;
    const struct ql_word address = header->address;
    if (log->unended) {
        ql_skip_cut_line(log);
        return QLOSS_OK;
    }
    log->used_lines++;
    if (is_running(ping))
        QL_TRY(take_early_summary(log));
    give_up_distant_errors(ping);
    count_failures(log, AFTER_LAST_PACKET);
    QL_TRY(ql_host_flow(log, header->host.text, header->host.length, &ping->flow));
    QL_TRY(add_name(log, header->host));
    if (address.text) {
        if (!has_name(ping->flow, address))
            ping->flow->address = ql_strndup(log->work, address.text, address.length);
        if (log->work->failed)
            return QLOSS_ENOMEM;
        QL_TRY(add_name(log, address));
    }

    /* The header shows that the first packet was sent. */
    struct ql_sequence *s = &ping->flow->sequence;
    ql_sequence_end(s, 0);
    s->sender = QL_NEVER_RESTARTS;
    struct ql_probe first = QL_UNTIMED(header->first_number, true);
    first.evidence = QL_BY_GAP;
    ql_sequence_take(s, &first);
    ping->has_header = true;
    ping->sender_length = 0;
    ping->unknown_before_run = log->unknown.count;
    return QLOSS_OK;
}

/* With no header, the reply names its host. What came before the first reply is that host's too. */
static int start_host(struct ql_log *log, struct ql_word sender)
{
    struct ping *ping = log->state;
    const struct ql_word host = ql_word_before(sender.text, sender.text + sender.length);
    const struct ql_word unknown = {"unknown", strlen("unknown")};
    if (ping->flow && log->flows->count == 1 && has_name(ping->flow, unknown))
        QL_TRY(ql_name_host(log->flows, ping->flow, host.text, host.length));
    else
        QL_TRY(ql_host_flow(log, host.text, host.length, &ping->flow));
    return add_name(log, host);
}

static int find_sender(struct ql_log *log, const struct ql_ping_probe *reply)
{
    struct ping *ping = log->state;
    const struct ql_word sender = reply->sender;
    if (sender.length > 0 && sender.length == ping->sender_length &&
        memcmp(sender.text, ping->sender, sender.length) == 0)
        return QLOSS_OK;
    if (!*ping->seq_name && reply->seq_name.length < sizeof ping->seq_name)
        memcpy(ping->seq_name, reply->seq_name.text, reply->seq_name.length);
    if (!select_flow_by_text(log, sender) && !ping->has_header)
        QL_TRY(start_host(log, sender));
    if (sender.length < sizeof ping->sender) {
        memcpy(ping->sender, sender.text, sender.length);
        ping->sender_length = sender.length;
    }
    return QLOSS_OK;
}

/* Whether the last line of the log is the start of a longer one, and says nothing for certain. */
static bool is_cut(const struct ping *ping, const struct ql_ping_probe *line)
{
    const bool starts_as_reply = ping->sender_length > 0 &&
                                 line->sender.length == ping->sender_length &&
                                 memcmp(line->sender.text, ping->sender, ping->sender_length) == 0;
    if (line->kind == QL_PING_FRAGMENT || (line->kind == QL_PING_TIMEOUT && starts_as_reply))
        return true;
    return line->ends_in_number && is_running(ping) && line->number < ping->flow->sequence.highest;
}

static bool is_near(const struct ql_sequence *s, uint64_t number)
{
    return !s->started || ((number - s->highest) & s->mask) <= MOST_ERROR_STEP ||
           ((s->highest - number) & s->mask) <= MOST_ERROR_STEP;
}

/* The gap before a reply holds the packets of any distant errors. But if the reply goes back to
 * their numbers, they were the start of a new invocation. */
static void settle_distant_errors(struct ping *ping, uint64_t reply)
{
    struct ql_sequence *s = &ping->flow->sequence;
    const struct ql_probe *first = &ping->distant.first;
    if (reply < s->highest && reply > first->number && reply - first->number <= MOST_ERROR_STEP)
        ql_sequence_take(s, first);
    ping->distant.flow = NULL;
}

/* Whether the log began with errors that kept only the low byte of the numbers before this one. */
static bool follows_short_errors(const struct ping *ping, uint64_t number)
{
    const struct ql_sequence *s = &ping->flow->sequence;
    return !ping->has_header && s->started && s->arrivals == 0 && s->highest <= UINT8_MAX &&
           number > s->highest + 1 && ((number - 1) & UINT8_MAX) == s->highest;
}

static struct ql_probe probe_of(const struct ql_log *log, const struct ql_ping_probe *line,
                                double time)
{
    struct ql_probe probe = {.number = line->number,
                             .lost = line->kind != QL_PING_REPLY,
                             .time = time,
                             .transit = log->unended && line->ends_in_rtt ? NAN : line->rtt,
                             .evidence = QL_BY_TIMEOUT};
    if (line->kind == QL_PING_ERROR)
        probe.evidence = QL_BY_ERROR;
    if (line->kind == QL_PING_REQUEST) {
        probe.evidence = QL_BY_NO_REPLY;
        probe.time = NAN; /* it is the time of neither an arrival nor a timeout */
    }
    return probe;
}

static int take_probe(struct ql_log *log, const struct ql_ping_probe *line, double time)
{
    struct ping *ping = log->state;
    const struct ql_probe probe = probe_of(log, line, time);
    if (log->unended && is_cut(ping, line)) {
        ql_skip_cut_line(log);
        return QLOSS_OK;
    }
    if (line->kind == QL_PING_REPLY || line->kind == QL_PING_REQUEST)
        QL_TRY(find_sender(log, line));
    else if (!ping->flow)
        QL_TRY(ql_host_flow(log, "", 0, &ping->flow));
    struct ql_sequence *s = &ping->flow->sequence;
    if (s->sender == QL_MAY_RESTART)
        s->sender = QL_STARTS_LOW;
    if (line->kind == QL_PING_ERROR && !is_near(s, probe.number)) {
        if (!ping->distant.flow)
            ping->distant = (struct distant_errors){ping->flow, probe, log->line};
        return QLOSS_OK;
    }
    if (ping->distant.flow == ping->flow && line->kind != QL_PING_ERROR)
        settle_distant_errors(ping, probe.number);
    if (follows_short_errors(ping, probe.number))
        ql_sequence_end(s, 0);
    log->used_lines++;
    ql_sequence_take(s, &probe);
    return QLOSS_OK;
}

static void take_failure(struct ql_log *log)
{
    struct ping *ping = log->state;
    ping->pending_failures++;
    log->used_lines++;
}

static int take_title(struct ql_log *log, const char *title)
{
    struct ping *ping = log->state;
    ping->is_hping_title = strstr(title, " hping statistic");
    if (ping->is_hping_title)
        QL_TRY(take_early_summary(log));
    select_flow_by_text(log, (struct ql_word){title, strlen(title)});
    return QLOSS_OK;
}

/* In another language, a summary cannot be told by its words from a note that has two numbers. */
static bool is_confirmed(struct ping *ping, const char *line, struct ql_summary summary)
{
    if (strchr(line, '%'))
        return ql_shows_ping_loss(line, summary.sent, summary.received);
    if (!ql_match(line, "#_") || !is_running(ping))
        return false;
    ql_sequence_settle(&ping->flow->sequence);
    return summary.received > 0 && summary.received == ping->flow->sequence.run_arrivals;
}

static int take(struct ql_log *log, const char *line)
{
    struct ping *ping = log->state;
    struct ql_ping_probe probe;
    struct ql_ping_header header;
    const double time = ql_line_time(log, &line);
    const bool after_title = ping->expects_summary;
    ping->expects_summary = false;
    if (ql_read_ping_probe(line, ping->seq_name, &probe) &&
        (probe.kind != QL_PING_FRAGMENT || log->unended))
        return take_probe(log, &probe, time);
    if (ql_read_ping_header(line, &header))
        return take_header(log, &header);

    const char *title = strstr(line, "-- ");
    struct ql_summary summary = {.line = log->line};
    ping->expects_summary = title || !line[ql_spaces(line)] || strcmp(line, "^C") == 0;
    if (title && !ql_is_failed_lookup(line))
        return take_title(log, title);
    const bool is_english = ql_match(line, "* packet* tra*mitted");
    if ((after_title || is_english) && !strchr(line, '=') &&
        ql_read_ping_summary(line, &summary.sent, &summary.received) &&
        (is_english || is_confirmed(ping, line, summary)))
        return take_or_hold_summary(log, summary);
    if (ql_is_failed_lookup(line))
        log->failed_lookups++;
    else if (strstr(line, "connect: "))
        take_failure(log);
    else if (!is_ignored_line(line))
        ql_note_unknown_line(log, line);
    return QLOSS_OK;
}

static int end(struct ql_log *log)
{
    struct ping *ping = log->state;
    QL_TRY(take_early_summary(log));
    give_up_distant_errors(ping);
    if (ping->uncounted_error_line > 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "the error message on line %zu has a sequence number far from those before it, and "
                "no reply or summary follows, so the losses from there on are not counted; stop "
                "ping with Ctrl-C, so that it prints its summary" QL_SEE_EXPLANATION,
                ping->uncounted_error_line);
    count_failures(log, AFTER_LAST_PACKET);
    const double failures = (double)(ping->uncounted_failures + ping->pending_failures);
    if (log->flows->count == 0 && failures > 0)
        return QL_BAD_LOG(log,
                          "the log lists no packets, only %.0f ping command%s that failed to "
                          "start; see ping's error messages in the log",
                          failures, failures > 1 ? "s" : "");
    if (failures > 0)
        ql_warn(
            &log->flows->warnings, QL_OF_INPUT,
            "%.0f ping command%s failed to start, and such outages are not counted as losses; "
            "to count them, run ping -c 1 in a loop, with one host in each log" QL_SEE_EXPLANATION,
            failures, failures > 1 ? "s" : "");
    return QLOSS_OK;
}

const struct ql_log_format ql_ping_format = {matches_line, sizeof(struct ping), take, end};
