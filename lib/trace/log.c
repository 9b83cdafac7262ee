#include "trace/log.h"

#include "base/number.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { LOOK_AHEAD = 64, DAY = 86400, LONGEST_STAMP = 48 };

/* The first that any of a log's first lines shows is its format. */
static const struct ql_log_format *const FORMATS[] = {
    &ql_fping_format, &ql_ping_format, &ql_foreign_format, &ql_windows_format, &ql_numbers_format,
};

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

/* Takes out a terminal's colour codes, which a log may have kept. */
static char *uncoloured(char *line)
{
    for (char *code = line; (code = strstr(code, "\033["));) {
        const char *end = code + 2 + strspn(code + 2, "0123456789;?");
        end += *end != '\0';
        memmove(code, end, strlen(end) + 1);
    }
    return line;
}

/* Leaves the first lines in `held`, each ending in a NUL. */
static int find_format(struct ql_work *work, struct ql_lines *lines, struct ql_buffer *held,
                       size_t *format)
{
    *format = QL_COUNT(FORMATS) - 1;
    for (char *line = NULL; lines->number < LOOK_AHEAD;) {
        QL_TRY(ql_next_line(work, lines, &line));
        if (!line)
            break;
        uncoloured(line);
        ql_append(held, line, strlen(line) + 1);
        for (size_t i = 0; i < *format; i++)
            *format = FORMATS[i]->shows(line) ? i : *format;
    }
    return ql_buffer_status(work, held);
}

static int read_lines(struct ql_log *log, struct ql_lines *lines, struct ql_buffer *held)
{
    size_t index = 0;
    QL_TRY(find_format(log->work, lines, held, &index));
    const struct ql_log_format *format = FORMATS[index];
    log->flows->round_trips = format->round_trips;
    if (!(log->state = ql_alloc(log->work, 1, format->state_size)))
        return QLOSS_ENOMEM;
    for (size_t at = 0;;) {
        char *line = at < held->length ? held->data + at : NULL;
        if (line)
            at += strlen(line) + 1;
        else
            QL_TRY(ql_next_line(log->work, lines, &line));
        if (!line)
            break;
        log->line++;
        QL_TRY(format->take(log, uncoloured(line)));
    }
    QL_TRY(format->end ? format->end(log) : QLOSS_OK);
    if (log->unknown > 0)
        ql_appendf(&log->flows->warnings,
                   "lines that are not understood, and so not counted: %zu, from line %zu on; "
                   "check that they are no probes\n",
                   log->unknown, log->first_unknown);
    return QLOSS_OK;
}

int ql_log_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_flows *flows)
{
    struct ql_stream stream = {0};
    struct ql_capture capture = {0};
    struct ql_buffer held = {0};
    struct ql_lines lines = ql_stream_lines(&stream, file);
    struct ql_log log = {.work = work, .stream = &stream, .flows = flows};
    flows->file.work = work;
    int status = ql_stream_open(work, file, &stream);
    if (status == QLOSS_OK)
        status = stream.capture ? ql_capture_open(work, &stream, &flows->warnings, &capture)
                                : read_lines(&log, &lines, &held);
    if (status == QLOSS_OK && stream.capture)
        status = ql_read_rtp(work, &capture, flows);
    ql_capture_close(&capture);
    ql_cells_free(&log.cells);
    ql_buffer_free(&held);
    ql_lines_free(&lines);
    ql_stream_close(&stream);
    QL_TRY(status);
    QL_TRY(ql_finish_flows(flows));
    return flows->count == 0 ? QL_FAIL(work, QLOSS_EINVAL,
                                       "%s: the log is empty: it tells of no packet", file->name)
                             : QLOSS_OK;
}
