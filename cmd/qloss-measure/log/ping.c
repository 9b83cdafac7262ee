/* Reads the output of ping on Linux, BSD, macOS and busybox, and of hping. ping_line.c recognises
 * each line. This file follows the hosts and the invocations of ping. All the invocations for one
 * host are joined end to end. log.c calls this through ql_ping_format. */
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/log_line.h"
#include "qloss-measure/log/ping_line.h"

#include <string.h>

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

    /* The times that ping could not start. */
    uint64_t pending_failures;   /* since that invocation */
    uint64_t uncounted_failures; /* those that cannot be counted as lost packets */
};

static bool is_failure(const char *line)
{
    return QL_MATCHES(line, "*connect: ", "*ping: *: Name or", "*ping: *: Temporary failure",
                      "*ping: unknown host", "*ping: cannot resolve", "*ping: bad address");
}

/* Statistics, messages, the chatter of ping -v, and the IP header that BSD dumps after an error. */
static bool is_ignored_line(const char *line)
{
    return QL_MATCHES(line, "* = #*/#", "*ping: ", "pipe #", "PING ", "ai->ai", "Vr HL TOS",
                      "_4_#_#_#_");
}

static bool matches_line(const char *line)
{
    struct ql_ping_header header;
    struct ql_ping_probe probe;
    return ql_read_ping_header(line, &header) || ql_read_ping_probe(line, "", &probe) ||
           QL_MATCHES(line, "*# packets transmitted", "*connect: Network is");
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

/* In a loop of ping -c 1 to one host, each failure to start is one lost packet. */
static void count_failures(struct ql_log *log, enum failure_place place)
{
    struct ping *ping = log->state;
    if (ping->last_sent == 0)
        return;
    if (ping->last_sent > 1 || log->flows->count > 1)
        ping->uncounted_failures += ping->pending_failures;
    else if (place == BEFORE_FIRST_PACKET)
        ping->flow->sequence.first -= ping->pending_failures;
    else
        ping->flow->sequence.next += ping->pending_failures;
    ping->pending_failures = 0;
}

static int take_header(struct ql_log *log, const struct ql_ping_header *header)
{
    struct ping *ping = log->state;
    const struct ql_word address = header->address;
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
    ql_sequence_take(s, &QL_UNTIMED(header->first_number, true));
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

static int take_probe(struct ql_log *log, const struct ql_ping_probe *line, double time)
{
    struct ping *ping = log->state;
    if (line->replied)
        QL_TRY(find_sender(log, line));
    else if (!ping->flow)
        QL_TRY(ql_host_flow(log, "", 0, &ping->flow));
    struct ql_sequence *s = &ping->flow->sequence;
    if (s->sender == QL_MAY_RESTART)
        s->sender = QL_STARTS_LOW;
    ql_sequence_take(
        s, &(struct ql_probe){
               .number = line->number, .lost = !line->replied, .time = time, .transit = line->rtt});
    return QLOSS_OK;
}

/* If the summary agrees with the replies, the unknown lines above it were not probes. */
static int take_summary(struct ql_log *log, uint64_t sent, uint64_t received)
{
    struct ping *ping = log->state;
    const size_t mismatches = log->mismatches;
    const bool is_first_summary = ping->last_sent == 0;
    if (!ping->flow)
        QL_TRY(ql_host_flow(log, "", 0, &ping->flow));
    QL_TRY(ql_end_with_summary(log, &ping->flow->sequence, sent, received));
    ping->flow->sequence.sender = QL_STARTS_LOW;
    if (log->mismatches == mismatches)
        log->unknown.count = ping->unknown_before_run;
    ping->unknown_before_run = log->unknown.count;
    ping->last_sent = sent;
    ping->has_header = false;
    ping->sender_length = 0;
    count_failures(log, is_first_summary ? BEFORE_FIRST_PACKET : AFTER_LAST_PACKET);
    return QLOSS_OK;
}

static int take(struct ql_log *log, const char *line)
{
    struct ping *ping = log->state;
    struct ql_ping_probe probe;
    struct ql_ping_header header;
    const double time = ql_line_time(log, &line);
    const bool after_title = ping->expects_summary;
    ping->expects_summary = false;
    if (ql_read_ping_probe(line, ping->seq_name, &probe))
        return take_probe(log, &probe, time);
    if (ql_read_ping_header(line, &header))
        return take_header(log, &header);

    const char *title = strstr(line, "-- ");
    uint64_t sent = 0;
    uint64_t received = 0;
    ping->expects_summary = title || !line[ql_spaces(line)] || strcmp(line, "^C") == 0;
    if (title)
        select_flow_by_text(log, (struct ql_word){title, strlen(title)});
    else if ((after_title || ql_match(line, "* packets tra*mitted")) && !strchr(line, '=') &&
             ql_read_ping_summary(line, &sent, &received))
        return take_summary(log, sent, received);
    else if (is_failure(line))
        ping->pending_failures++;
    else if (!is_ignored_line(line))
        ql_note_unknown_line(log, line);
    return QLOSS_OK;
}

static int end(struct ql_log *log)
{
    struct ping *ping = log->state;
    count_failures(log, AFTER_LAST_PACKET);
    const double failures = (double)(ping->uncounted_failures + ping->pending_failures);
    if (log->flows->count == 0 && failures > 0)
        return QL_BAD_LOG(log,
                          "the log lists no packets, only %.0f ping command%s that failed to "
                          "start; see ping's error messages in the log",
                          failures, failures > 1 ? "s" : "");
    if (failures > 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "%.0f ping command%s failed to start, and such outages are not counted as losses; "
                "to count them, run ping -c 1 in a loop, with one host in each log",
                failures, failures > 1 ? "s" : "");
    return QLOSS_OK;
}

const struct ql_log_format ql_ping_format = {matches_line, sizeof(struct ping), take, end};
