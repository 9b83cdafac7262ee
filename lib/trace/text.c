#include "trace/text.h"
#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    DAY = 86400,
    HABIT = 4 /* rows from which their shape says something of the next */
};

#define BAD(work, text, ...)                                                                       \
    QL_BAD_LINE(work, (text)->lines.name, (text)->lines.number, __VA_ARGS__)

/* A Unix time of these years in milliseconds, microseconds or nanoseconds is no time in seconds. */
static void notice_unit(struct ql_trace_text *text, struct ql_stamp first)
{
    static const char *const prefixes[] = {"milli", "micro", "nano"};
    struct ql_trace_columns *c = &text->columns;
    for (int i = 0; !c->has_unit && i < (int)QL_COUNT(prefixes); i++) {
        const double seconds = (double)first.seconds / ql_power_of_ten(3 * (i + 1));
        c->has_unit = seconds > 9e8 && seconds < 4e9;
        if (c->has_unit) {
            c->shift = -3 * (i + 1);
            c->times = QL_STAMPS;
            ql_appendf(text->warnings, "read as Unix times in %sseconds\n", prefixes[i]);
        }
    }
}

static int first_time(struct ql_work *work, struct ql_trace_text *text, const char *cell)
{
    struct ql_stamp first = {0, 0};
    text->form = ql_parse_stamp(cell, text->columns.shift, &first);
    if (text->form == QL_NUMBER)
        notice_unit(text, first);
    else if (text->form != QL_NOT_A_TIME && text->file->has_unit)
        return BAD(work, text, "'%.40s' is no plain number, so time_unit does not apply; remove it",
                   cell);
    if (text->form == QL_DATE) {
        text->columns.times = QL_STAMPS;
        snprintf(text->zone, sizeof text->zone, "%s", ql_stamp_zone(cell));
    }
    return QLOSS_OK;
}

static int read_time(struct ql_work *work, struct ql_trace_text *text, const char *cell,
                     struct ql_stamp *time)
{
    if (text->rows == 0)
        QL_TRY(first_time(work, text, cell));
    if (ql_parse_stamp(cell, text->columns.shift, time) != text->form || !text->form)
        return BAD(work, text, "'%.40s', in column %zu, is not a time%s", cell,
                   text->columns.time + 1,
                   text->rows ? " like those before it"
                              : "; write seconds, 12:00:01.5 or 2026-12-20T12:00:01.5, and put a "
                                "unit in the header, as time_ms");
    if (text->form == QL_DATE &&
        strncmp(ql_stamp_zone(cell), text->zone, sizeof text->zone - 1) != 0)
        return BAD(work, text,
                   "the time zone changes from '%s' to '%.40s', and a name does not fix an offset; "
                   "write the times in UTC, or as frame.time_epoch",
                   text->zone, ql_stamp_zone(cell));
    if (text->form == QL_CLOCK) {
        const int64_t ahead = time->seconds + text->midnight - text->last.seconds;
        text->midnight += ahead < -DAY / 2 ? DAY : ahead > DAY / 2 && text->midnight > 0 ? -DAY : 0;
        time->seconds += text->midnight;
    }
    return QLOSS_OK;
}

/* 1.500 and 1,000 would be misread, one way or the other. */
static bool parse_size(const char *cell, double *size)
{
    const char *mark = strpbrk(cell, ".,");
    return ql_parse_double(cell, ',', size) && *size >= 0 && *size < 1e12 &&
           *size == floor(*size) &&
           !(mark && mark - cell <= 3 && strlen(mark) == strlen(".000") && !strpbrk(mark, "eE"));
}

static int add_fraction(struct ql_work *work, const struct ql_trace_text *text,
                        struct ql_stamp *time)
{
    const struct ql_trace_columns *c = &text->columns;
    struct ql_stamp part;
    if (ql_parse_stamp(ql_cell(&text->row, c->fraction), c->fraction_shift, &part) != QL_NUMBER ||
        part.seconds != 0 || time->fraction != 0)
        return BAD(work, text,
                   "columns %zu and %zu are not whole seconds and their fraction; pick one with "
                   "time_column=",
                   c->time + 1, c->fraction + 1);
    time->fraction = part.fraction;
    return QLOSS_OK;
}

static int read_row(struct ql_work *work, struct ql_trace_text *text, const char *line,
                    struct ql_entry *entry)
{
    const struct ql_trace_columns *c = &text->columns;
    const struct ql_cells *row = &text->row;
    const size_t last = c->size == QL_NO_COLUMN ? c->time : ql_max(c->time, c->size);
    ql_cut_row(&text->row, line, c->separator, c->width);
    QL_TRY(ql_cells_status(work, row));
    if (row->count <= last)
        return BAD(work, text, "the line is incomplete: it ends before column %zu", row->count + 1);
    for (size_t i = c->width; last + 1 == c->width && i < row->count; i++) {
        if (*ql_cell(row, i) == '#')
            break;
        if (*ql_cell(row, i))
            return BAD(work, text,
                       "'%.40s' is in column %zu, which the first line lacks; remove it",
                       ql_cell(row, i), i + 1);
    }
    QL_TRY(read_time(work, text, ql_cell(row, c->time), &entry->time));
    if (c->fraction != QL_NO_COLUMN)
        QL_TRY(add_fraction(work, text, &entry->time));
    entry->size = -1;
    const char *size = c->size != QL_NO_COLUMN ? ql_cell(row, c->size) : NULL;
    if (size && !ql_is_digit(*size) && QL_MATCHES(size, "-#", "\u2212#"))
        return BAD(work, text,
                   "'%.40s', in column %zu, has a sign, which marks a direction; keep the lines of "
                   "one direction, and remove the signs",
                   size, c->size + 1);
    if (size && !parse_size(size, &entry->size))
        return BAD(work, text,
                   "'%.40s', in column %zu, is not a size; write whole bytes, with no thousands "
                   "marks",
                   size, c->size + 1);
    entry->size /= c->bits ? 8 : 1;

    /* A file that was cut off ends without a line end, and mostly within a number. */
    const size_t length = last + 1 == row->count ? strlen(ql_cell(row, last)) : SIZE_MAX;
    if (text->lines.unended && text->rows >= HABIT && length < text->shortest)
        return BAD(work, text,
                   "the file ends within this line, and '%.40s' in column %zu looks cut short; "
                   "remove the line, or end it if it is whole",
                   ql_cell(row, last), last + 1);
    text->shortest = text->rows ? ql_min(text->shortest, length) : length;
    return QLOSS_OK;
}

/* tcpdump indents the further lines of one packet. */
static bool is_continuation(const char *line)
{
    const size_t indent = ql_spaces(line);
    return *line == '\t' ||
           (indent > 1 && !ql_match(line + indent, "#_#") && ql_dump_format(line) == QL_NO_DUMP);
}

/* Leaves entry->line 0 for a line that is no packet. */
static int read_dumped(struct ql_work *work, struct ql_trace_text *text, const char *line,
                       struct ql_entry *entry)
{
    struct ql_dump_line packet;
    if (ql_is_dump_remark(line, &text->missed) || is_continuation(line))
        return QLOSS_OK;
    const bool whole = ql_read_dump_line(text->dump, line, &packet);
    if (text->lines.unended && text->rows > 0 &&
        (!whole || packet.size < 0 || packet.truncated > text->payload_lengths)) {
        ql_appendf(text->warnings, "line %zu is cut short, and was left out\n", text->lines.number);
        return QLOSS_OK;
    }
    if (!whole)
        return BAD(work, text, "'%.40s' is not a packet's line like those before it", line);
    QL_TRY(read_time(work, text, packet.stamp, &entry->time));
    entry->size = text->file->size_column ? -1 : packet.size;
    entry->line = text->lines.number;
    text->tcp +=
        fmax(packet.size, 1) *
        (strstr(line, text->dump == QL_TCPDUMP ? ": Flags [" : " TCP ") || strstr(line, " TLSv")
             ? 1
             : -1);
    text->payload_lengths = text->payload_lengths || packet.truncated;
    if (packet.contents && ql_is_forwarded(&text->copies, packet.outgoing,
                                           ql_hash(packet.contents, strlen(packet.contents))))
        ql_append_text(text->warnings, QL_COPIES_WARNING);
    return QLOSS_OK;
}

static int find_format(struct ql_work *work, struct ql_trace_text *text, const char *line)
{
    const struct ql_trace_file *file = text->file;
    if (ql_is_dump_remark(line, &text->missed))
        return QLOSS_OK;
    if (!file->time_column && (text->dump = ql_dump_format(line))) {
        text->columns =
            (struct ql_trace_columns){.shift = file->shift, .has_unit = true, .times = QL_EITHER};
        return file->size_column && strcmp(file->size_column, "none") != 0
                   ? BAD(work, text, "%s",
                         "this line has no columns; remove size_column, or give "
                         "time_column too")
                   : QLOSS_OK;
    }
    enum ql_referral referral = QL_NO_REFERRAL;
    const char *foreign = file->time_column ? NULL : ql_foreign_log(line, &referral);
    if (foreign)
        return ql_refer(work, referral,
                        BAD(work, text, "these are not packet times: this is %s", foreign));
    QL_TRY(ql_search_columns(work, file, line, text->lines.number, &text->search, &text->row,
                             &text->columns));
    text->payload_lengths = text->columns.inner;
    if (*text->columns.passed_over)
        ql_appendf(text->warnings,
                   "'%s' is not taken as the packet's size; size_column= takes it\n",
                   text->columns.passed_over);
    return QLOSS_OK;
}

static int end_of_text(struct ql_work *work, const struct ql_trace_text *text)
{
    const struct ql_column_search *search = &text->search;
    if (text->missed > 0)
        ql_appendf(text->warnings, "the capture missed %.0f packets, by its own count\n",
                   text->missed);
    if (text->rows > 0 || !search->titles)
        return QLOSS_OK;
    return QL_BAD_LINE(work, text->lines.name, search->last.line,
                       "the file ends at '%.40s', and no line has a time in column 1 or under a "
                       "header; give time_column=",
                       ql_buffer_text(&search->last_text));
}

static bool repeats_header(const struct ql_trace_text *text, const char *line)
{
    return text->search.last.names && strcmp(line, ql_buffer_text(&text->search.last_text)) == 0;
}

int ql_next_text_entry(struct ql_work *work, struct ql_trace_text *text, struct ql_entry *entry)
{
    for (entry->line = 0; !entry->line;) {
        char *line = NULL;
        QL_TRY(ql_next_line(work, &text->lines, &line));
        if (!line)
            return end_of_text(work, text);
        const bool started = text->dump || text->columns.found;
        if (!ql_is_digit(*line) &&
            (ql_is_empty_row(line, ',') || ql_is_empty_row(line, ';') ||
             (started && (ql_is_remark(line) || repeats_header(text, line)))))
            continue;
        if (started && ql_is_total_row(line)) {
            ql_appendf(text->warnings, "line %zu is a total, and is left out\n",
                       text->lines.number);
            continue;
        }
        if (!started)
            QL_TRY(find_format(work, text, line));
        if (text->dump) {
            QL_TRY(read_dumped(work, text, line, entry));
        } else if (text->columns.found) {
            QL_TRY(read_row(work, text, line, entry));
            entry->line = text->lines.number;
        }
    }
    text->last = entry->time;
    text->rows++;
    return QLOSS_OK;
}

void ql_trace_text_free(struct ql_trace_text *text)
{
    ql_lines_free(&text->lines);
    ql_column_search_free(&text->search);
    ql_cells_free(&text->row);
}
