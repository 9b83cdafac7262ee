/* Parses what the text formats of a log have in common: times, hosts, summaries and unknown lines.
 * The readers of ping, fping and tables call this. */
#include "qloss-measure/log/log_line.h"

#include "base/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

int ql_refuse_format(struct ql_log *log, size_t line, const char *text, const char *hint)
{
    const struct ql_trace_file *file = log->stream->file;
    return QL_BAD_LINE(
        log->work, file->name, line,
        "unrecognised log format at '%.70s'. %sIf each line is one packet, and the word 'OK' marks "
        "a reply, use: awk 'BEGIN { print \"lost\" } NF { print !/OK/ }' FILE | %s trace=- ; "
        "if each reply's line has the word 'reply' and its sequence number is field 2, use: "
        "awk 'BEGIN { print \"seq\" } /reply/ { print $2 + 0 }' FILE | %s trace=-",
        text, hint, file->command, file->command);
}

double ql_log_time(struct ql_log *log, const char *text)
{
    struct ql_stamp time;
    const char *fault = ql_read_time(&log->times, text, &time);
    if (fault && !log->warned_of_time)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "the time on line %zu is ignored, but the packet is still counted: '%.40s' "
                "%s" QL_SEE_EXPLANATION,
                log->line, text, fault);
    if (fault) {
        log->warned_of_time = true;
        return NAN;
    }
    if (!log->has_origin) {
        const struct ql_time_reader *times = &log->times;
        const bool is_table = log->state == NULL;
        const bool newer_form = is_table ? times->form > QL_DATE : times->unix_unit != NULL;
        log->origin = time;
        log->has_origin = true;
        log->flows->calendar = ql_text_calendar(times, text);
        log->flows->newer_stamps = times->form == QL_LOCAL_DATE || newer_form;
    }
    return ql_stamp_minus(time, log->origin);
}

double ql_line_time(struct ql_log *log, const char **line)
{
    const char *start = *line + strspn(*line, " \t[");
    const size_t length = ql_stamp_length(start);
    if (length == 0 || length >= QL_TIME_SIZE)
        return NAN;
    const char *rest = start + length + strspn(start + length, "]:,");
    rest += ql_spaces(rest);
    if (ql_match(rest, "- ") || *rest == '|')
        rest += 1 + ql_spaces(rest + 1);
    *line = rest;

    /* A date on a line of its own is not a packet's time, and may have another form. */
    if (!*rest)
        return NAN;
    char text[QL_TIME_SIZE];
    memcpy(text, start, length);
    text[length] = '\0';
    return ql_log_time(log, text);
}

double ql_round_trip(const char *text)
{
    struct ql_decimal number;
    return text && ql_scan_decimal(text, ',', &number) ? ql_decimal_value(number, -3) : NAN;
}

void ql_note_unknown_line(struct ql_log *log, const char *line)
{
    const char *c = line;
    while (*c && !ql_is_letter(*c) && !(*c & 0x80))
        c++;
    const bool has_words = *c != '\0';
    if (!has_words || ql_is_remark(line) ||
        QL_MATCHES(line, "*#:#:#", "*^C", "*\\$ ", "*\\# ", "*>ping "))
        return;
    if (log->unknown.count++ > 0)
        return;
    log->unknown.first = log->line;
    snprintf(log->unknown.text, sizeof log->unknown.text, "%s", line);
}

bool ql_is_failed_lookup(const char *line)
{
    static const char *const messages[] = {": Name or service",          ": Name does not",
                                           ": Temporary failure",        ": No address associated",
                                           "nodename nor servname",      ": unknown host",
                                           ": cannot resolve",           ": bad address",
                                           "Unable to resolve",          " address not found",
                                           "Ping request could not find"};
    for (size_t i = 0; i < QL_COUNT(messages); i++)
        if (strstr(line, messages[i]))
            return true;
    return false;
}

void ql_skip_cut_line(struct ql_log *log)
{
    log->cut_line = log->line;
    ql_warn(&log->flows->warnings, QL_OF_INPUT,
            "the last line (line %zu) is cut short, so it is left out; check that the log is "
            "complete" QL_SEE_EXPLANATION,
            log->line);
}

/* If no reply was understood, and few other lines, the rest are probably replies in another format.
 */
static bool is_mostly_unknown(const struct ql_log *log)
{
    uint64_t packets = 0;
    for (size_t i = 0; i < log->flows->count; i++) {
        const struct ql_sequence *sequence = &log->flows->all[i]->sequence;
        if (sequence->arrivals > 0)
            return false;
        packets += sequence->next - sequence->first;
    }
    return log->unknown.count > 0 && log->unknown.count >= packets;
}

static void explain_lines(struct ql_log *log)
{
    const size_t skipped = log->line - log->used_lines;
    const size_t cut = log->cut_line > 0;
    const struct {
        size_t count;
        const char *reason;
    } kinds[] = {
        {skipped - log->unknown.count - log->failed_lookups - cut, "empty or with no packet"},
        {log->unknown.count, "not recognised"},
        {log->failed_lookups, "with a failed name lookup"},
        {cut, "cut short"}};
    char reasons[256] = "";
    for (size_t i = 0; i < QL_COUNT(kinds); i++) {
        const size_t length = strlen(reasons);
        if (kinds[i].count > 0)
            snprintf(reasons + length, sizeof reasons - length, "%s%zu %s", length ? ", " : " (",
                     kinds[i].count, kinds[i].reason);
    }
    ql_warn(&log->flows->warnings, QL_EXPLANATION, "lines: %zu used, %zu skipped%s%s",
            log->used_lines, skipped, reasons, *reasons ? ")" : "");
}

int ql_report_lines(struct ql_log *log)
{
    const struct ql_unknown_lines *unknown = &log->unknown;
    const size_t lookups = log->failed_lookups;
    explain_lines(log);
    if (lookups > 0 && log->flows->count == 0)
        return QL_BAD_LOG(log, "%s",
                          "the log lists no packets, because the host's name could not be looked "
                          "up; check the name, or ping the host's address");
    if (is_mostly_unknown(log))
        return ql_refuse_format(log, unknown->first, unknown->text, "");
    if (lookups > 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "%zu name lookup%s failed; no packet was sent, so no loss is counted. To count "
                "such outages, ping the host's address" QL_SEE_EXPLANATION,
                lookups, lookups > 1 ? "s" : "");
    if (unknown->count > 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "some lines are not recognised, so they are not counted (%zu in all; the first is "
                "line %zu, '%s'); check that they are not replies or timeouts" QL_SEE_EXPLANATION,
                unknown->count, unknown->first, unknown->text);
    return QLOSS_OK;
}

int ql_host_flow(struct ql_log *log, const char *text, size_t length, struct ql_flow **flow)
{
    char host[256];
    snprintf(host, sizeof host, "%.*s", (int)ql_min(length, sizeof host), text);
    return ql_flow_for(log->flows,
                       (struct ql_flow_name){.label[QL_HOST] = *host ? host : "unknown"}, flow);
}

int ql_end_with_summary(struct ql_log *log, struct ql_sequence *s, struct ql_summary summary)
{
    const uint64_t sent = summary.sent;
    const uint64_t received = summary.received;
    ql_sequence_settle(s);
    const uint64_t replies = s->started ? s->run_arrivals : 0;
    const bool agrees = received == replies && sent >= ql_run_length(s);
    if (replies == 0 && received > 0 && log->unknown.count > 0)
        return ql_refuse_format(log, log->unknown.first, log->unknown.text, "");
    if (replies == 0 && received > 0)
        return QL_BAD_LINE(log->work, log->stream->file->name, summary.line, "%s",
                           "ping's summary counts replies, but the log lists none, so the order of "
                           "the losses is unknown; run ping without -q or -f");
    if (!agrees && log->mismatches++ == 0)
        ql_warn(&log->flows->warnings, QL_OF_INPUT,
                "the summary on line %zu counts %" PRIu64 " sent and %" PRIu64
                " received, but the log lists %" PRIu64 " sent and %" PRIu64
                " received. Only the listed packets are counted; check that the log is "
                "complete" QL_SEE_EXPLANATION,
                summary.line, sent, received, ql_run_length(s), replies);
    ql_sequence_end(s, agrees ? sent : 0);
    return QLOSS_OK;
}
