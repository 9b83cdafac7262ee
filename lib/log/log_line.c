/* What the formats of a log share: stamps, hosts, summaries and lines that are no probes. */
#include "log/log.h"

#include "base/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { DAY = 86400, LONGEST_STAMP = 48 };

double ql_log_seconds(struct ql_log *log, struct ql_stamp stamp, enum ql_stamp_form form)
{
    if (!log->has_origin)
        log->origin = stamp;
    log->has_origin = true;
    const double seconds = ql_stamp_minus(stamp, log->origin);
    log->midnight +=
        form == QL_CLOCK && seconds + (double)log->midnight < log->latest - DAY / 2.0 ? DAY : 0;
    return log->latest = seconds + (double)log->midnight;
}

/* date(1) and ts(1), as they write by default. The year comes last if at all, so it is left out,
 * and a log that passes New Year goes on into the next. */
static const char *date_without_year(const struct ql_log *log, const char *text,
                                     struct ql_stamp *stamp)
{
    struct tm day = {.tm_year = 101};
    const char *month = strlen(text) > 4 && ql_is_letter(text[4]) ? text + 4 : text; /* after Mon */
    const char *end = strptime(month, "%b %d %T", &day);
    *stamp = (struct ql_stamp){timegm(&day), 0};
    while (end && log->has_origin &&
           ql_stamp_minus(*stamp, log->origin) < log->latest - 180.0 * DAY)
        stamp->seconds += INT64_C(365) * DAY;
    const char *year = end ? ql_match(end, "*_20#") : NULL;
    return year && year - end <= (ptrdiff_t)strlen(" CEST 2026") ? year : end;
}

double ql_line_time(struct ql_log *log, const char **line)
{
    const char *text = *line + strspn(*line, " \t[");
    struct ql_stamp stamp;
    const char *end = ql_is_letter(*text) ? date_without_year(log, text, &stamp) : NULL;
    enum ql_stamp_form form = end ? QL_DATE : QL_NOT_A_TIME;
    for (size_t words = 0, length = 0; !form && ql_is_digit(*text) && words < 2 && text[length];
         words++) {
        char copy[LONGEST_STAMP];
        length += 1 + strcspn(text + length + 1, " \t]");
        end = text + length;
        snprintf(copy, sizeof copy, "%.*s",
                 (int)ql_min(length - (end[-1] == ':' || end[-1] == ','), sizeof copy), text);
        form = ql_parse_stamp(copy, 0, &stamp);
        form =
            form == QL_NUMBER && (stamp.seconds < 900000000 || stamp.seconds > INT64_C(4000000000))
                ? QL_NOT_A_TIME
                : form;
    }
    if (!form)
        return NAN;
    *line = end + strspn(end, "]:");
    *line += ql_spaces(*line);
    *line += ql_match(*line, "- ") || ql_match(*line, "| ") ? 2 : 0;
    return ql_log_seconds(log, stamp, form);
}

double ql_round_trip(const char *text)
{
    struct ql_decimal number;
    return text && ql_scan_decimal(text, ',', &number) ? ql_decimal_value(number, -3) : NAN;
}

void ql_pass_line(struct ql_log *log, const char *line)
{
    const char *c = line;
    while (*c && !ql_is_letter(*c) && !(*c & 0x80))
        c++;
    if (!*c || ql_is_remark(line) || QL_MATCHES(line, "*#:#:#", "*^C", "*\\$ ", "*\\# ", "*>ping "))
        return;
    log->first_unknown = log->unknown++ ? log->first_unknown : log->line;
}

int ql_host_flow(struct ql_log *log, const char *text, size_t length, struct ql_flow **flow)
{
    char host[256];
    snprintf(host, sizeof host, "%.*s", (int)ql_min(length, sizeof host), text);
    return ql_flow_for(log->flows,
                       (struct ql_flow_name){.label[QL_HOST] = *host ? host : "unknown"}, flow);
}

int ql_end_with_summary(struct ql_log *log, struct ql_sequence *s, uint64_t sent, uint64_t received)
{
    const uint64_t replies = s->started ? s->received : 0;
    const bool agrees = received == replies && sent >= ql_run_length(s);
    if (replies == 0 && received > 0)
        return QL_BAD_LOG(
            log, "%s",
            "the summary counts replies that the log does not list; ping without -q or -f, "
            "which leave out the order of the losses");
    if (!agrees && log->mismatches++ == 0)
        ql_appendf(&log->flows->warnings,
                   "the summary on line %zu counts %" PRIu64 " sent and %" PRIu64
                   " received, but %" PRIu64 " and %" PRIu64
                   " are listed, and only those are counted; check that the log is whole\n",
                   log->line, sent, received, ql_run_length(s), replies);
    ql_sequence_end(s, agrees ? sent : 0);
    return QLOSS_OK;
}
