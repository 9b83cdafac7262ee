/* Detects whether a text trace is a table or the output of tcpdump or tshark, and then parses one
 * packet at a time. trace.c calls this. */
#include "trace/text.h"
#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MIN_ROWS_TO_COMPARE = 4 }; /* rows needed before a short last cell suggests truncation */

#define BAD(work, text, ...)                                                                       \
    QL_BAD_LINE(work, (text)->lines.name, (text)->lines.number, __VA_ARGS__)

/* The form of the first time can settle whether the times are stamps or gaps. */
static int check_first_time(struct ql_work *work, struct ql_trace_text *text, const char *cell)
{
    const struct ql_time_reader *times = &text->times;
    if (times->form != QL_NUMBER && text->file->has_unit)
        return BAD(work, text,
                   "time_unit= applies only to plain numbers, but the time here is '%.40s'; remove "
                   "time_unit=",
                   cell);
    if (times->unix_unit)
        ql_warn(text->warnings, QL_OF_INPUT, "the times are read as Unix timestamps in %sseconds",
                times->unix_unit);
    if (times->unix_unit || times->form == QL_DATE || times->form == QL_LOCAL_DATE ||
        times->form == QL_MONTH_FIRST)
        text->columns.times = QL_STAMPS;
    return QLOSS_OK;
}

static int read_time(struct ql_work *work, struct ql_trace_text *text, const char *cell,
                     struct ql_stamp *time)
{
    const char *fault = ql_read_time(&text->times, cell, time);
    if (fault)
        return BAD(work, text, "'%.40s', in column %zu, %s", cell, text->columns.time + 1, fault);
    return text->rows == 0 ? check_first_time(work, text, cell) : QLOSS_OK;
}

/* Refuses 1.500 and 1,000, because the mark could be a decimal mark or a thousands separator. */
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
    if (ql_parse_stamp(ql_cell(&text->table.row, c->fraction), c->fraction_shift, &part) !=
            QL_NUMBER ||
        part.seconds != 0 || time->fraction != 0)
        return BAD(
            work, text,
            "columns %zu and %zu are named like the whole seconds and the fraction of one "
            "timestamp, but their values do not fit that; choose one column with time_column=",
            c->time + 1, c->fraction + 1);
    time->fraction = part.fraction;
    return QLOSS_OK;
}

static int read_row(struct ql_work *work, struct ql_trace_text *text, struct ql_entry *entry)
{
    const size_t width = text->table.width;
    const struct ql_trace_columns *c = &text->columns;
    const struct ql_cells *row = &text->table.row;
    const size_t last = c->size == QL_NO_COLUMN ? c->time : ql_max(c->time, c->size);
    if (text->rows == 0)
        QL_TRY(ql_need_columns(work, &text->table, last + 1));
    if (row->count <= last)
        return BAD(work, text,
                   "the line is incomplete: it ends before column %zu; add the missing value, or "
                   "remove the line",
                   row->count + 1);
    for (size_t i = width; last + 1 == width && i < row->count; i++) {
        if (*ql_cell(row, i) == '#')
            break;
        if (*ql_cell(row, i))
            return BAD(work, text,
                       "'%.40s' is in column %zu, but the first line has fewer columns; remove the "
                       "extra value",
                       ql_cell(row, i), i + 1);
    }
    if (!*ql_cell(row, c->time))
        return BAD(work, text,
                   "the line has no time in column %zu; add the time, or remove the line if it is "
                   "not a packet",
                   c->time + 1);
    char room[QL_TIME_SIZE];
    const char *time = ql_time_cell(&text->table.names, row, c->time, room);
    text->joins_date = time == room;
    QL_TRY(read_time(work, text, time, &entry->time));
    if (c->fraction != QL_NO_COLUMN)
        QL_TRY(add_fraction(work, text, &entry->time));
    entry->size = -1;
    const char *size = c->size != QL_NO_COLUMN ? ql_cell(row, c->size) : NULL;
    if (size && !ql_is_digit(*size) && QL_MATCHES(size, "-#", "\u2212#"))
        return BAD(work, text,
                   "'%.40s', in column %zu, is a negative size, which usually marks a direction; "
                   "keep only the lines of one direction, and remove the signs",
                   size, c->size + 1);
    if (size && !parse_size(size, &entry->size))
        return BAD(work, text,
                   "'%.40s', in column %zu, is not a packet size; write a whole number of %s, "
                   "with no thousands separators",
                   size, c->size + 1, c->bits ? "bits" : "bytes");
    entry->size /= c->bits ? 8 : 1;

    /* A truncated file has no final line end, and usually stops within a number. */
    const size_t length = last + 1 == row->count ? strlen(ql_cell(row, last)) : SIZE_MAX;
    if (text->lines.unended && text->rows >= MIN_ROWS_TO_COMPARE && length < text->shortest)
        return BAD(work, text,
                   "the last line has no newline, and '%.40s' in column %zu looks truncated; "
                   "remove the line, or add a newline if the line is complete",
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

/* Leaves entry->line at 0 if the line does not describe a packet. */
static int read_dump_entry(struct ql_work *work, struct ql_trace_text *text, const char *line,
                           struct ql_entry *entry)
{
    struct ql_dump_line packet;
    if (ql_is_empty_row(line) || ql_is_remark(line) || ql_is_dump_remark(line, &text->missed) ||
        is_continuation(line))
        return QLOSS_OK;
    const bool whole = ql_read_dump_line(text->dump, line, &packet);
    if (text->lines.unended && text->rows > 0 &&
        (!whole || packet.size < 0 || packet.truncated > text->payload_lengths)) {
        ql_warn(text->warnings, QL_OF_INPUT, "line %zu is truncated, so it is left out",
                text->lines.number);
        return QLOSS_OK;
    }
    if (!whole)
        return BAD(work, text,
                   "'%.40s' is not a packet line of tcpdump or tshark, as the earlier lines are; "
                   "remove the line",
                   line);
    QL_TRY(read_time(work, text, packet.stamp, &entry->time));
    entry->size = text->file->size_column ? -1 : packet.size;
    entry->line = text->lines.number;
    const bool is_tcp =
        strstr(line, text->dump == QL_TCPDUMP ? ": Flags [" : " TCP ") || strstr(line, " TLSv");
    text->tcp += fmax(packet.size, 1) * (is_tcp ? 1 : -1);
    text->payload_lengths = text->payload_lengths || packet.truncated;
    if (packet.contents && ql_is_forwarded(&text->copies, packet.outgoing,
                                           ql_hash(packet.contents, strlen(packet.contents))))
        ql_warn(text->warnings, QL_OF_INPUT, "%s", QL_COPIES_WARNING);
    return QLOSS_OK;
}

static bool is_known_name(const void *text, const char *name)
{
    return ql_is_trace_name(((const struct ql_trace_text *)text)->file, name);
}

static bool is_first_row(const void *text, const struct ql_table *table)
{
    return ql_is_first_trace_row(((const struct ql_trace_text *)text)->file, table);
}

/* With time_column=, the user has said that the file is a table. */
static bool is_other_format(void *context, const struct ql_table *table, const char *line)
{
    const struct ql_trace_text *text = context;
    enum ql_referral referral = QL_NO_REFERRAL;
    double missed = 0;
    (void)table;
    return ql_is_dump_remark(line, &missed) ||
           (!text->file->time_column && (ql_dump_format(line) || ql_foreign_log(line, &referral)));
}

/* The next line is tcpdump's or tshark's, or is from a log that has no packet times. */
static int start_other_format(struct ql_work *work, struct ql_trace_text *text)
{
    const struct ql_trace_file *file = text->file;
    char *line = NULL;
    QL_TRY(ql_next_line(work, &text->lines, &line));
    if (ql_is_dump_remark(line, &text->missed))
        return QLOSS_OK;
    if (!(text->dump = ql_dump_format(line))) {
        enum ql_referral referral = QL_NO_REFERRAL;
        const char *foreign = ql_foreign_log(line, &referral);
        return ql_refer(
            work, referral,
            BAD(work, text, "the file cannot be read as a packet trace: it is %s", foreign));
    }
    if (file->size_column && strcmp(file->size_column, "none") != 0)
        return BAD(work, text, "%s",
                   "size_column= does not apply to tcpdump or tshark output; remove size_column=, "
                   "or also give time_column= to read the file as a table");
    if (file->size_unit == QL_SIZES_IN_BITS)
        return BAD(work, text, "%s", "tcpdump and tshark print sizes in bytes; remove size_unit=");
    text->columns = (struct ql_trace_columns){.times = QL_EITHER};
    text->times = (struct ql_time_reader){.has_unit = true, .shift = file->shift};
    text->started = true;
    ql_unread_line(&text->lines);
    return QLOSS_OK;
}

static int find_format(struct ql_work *work, struct ql_trace_text *text)
{
    const struct ql_table_rules rules = {text, is_known_name, is_first_row, is_other_format};
    struct ql_table *table = &text->table;
    enum ql_table_search result = QL_NO_TEXT;
    table->lines = &text->lines;
    table->warnings = text->warnings;
    QL_TRY(ql_find_table(work, table, &rules, &result));
    if (result == QL_OTHER_FORMAT)
        return start_other_format(work, text);

    /* If the header is clearly recognised, go on: the error about the first row will be more
     * helpful. */
    const struct ql_header header = table->header;
    const bool sure = header.known > 0 && (header.separator != ' ' || header.known == header.names);
    if (result == QL_NO_TABLE || (result == QL_HEADER_FOUND && !sure))
        return QL_BAD_LINE(work, text->lines.name, table->first_title.number,
                           "'%.40s' does not start with a time, and is not a header that names a "
                           "time column; write times as a number of seconds, as 12:00:01.5 or as "
                           "2026-12-20T12:00:01.5, or choose the column with time_column=",
                           ql_buffer_text(&table->first_title.text));
    text->started = true;
    return QLOSS_OK;
}

/* A spreadsheet may have formulas to the right of the packets, and their results below. */
static bool is_side_note(const struct ql_trace_text *text)
{
    const struct ql_trace_columns *c = &text->columns;
    if (text->rows == 0 || c->size == QL_NO_COLUMN)
        return false;
    for (size_t i = 0; i <= ql_max(c->time, c->size); i++)
        if (*ql_cell(&text->table.row, i))
            return false;
    return true;
}

static int next_packet_row(struct ql_work *work, struct ql_trace_text *text, bool *found)
{
    for (;;) {
        QL_TRY(ql_next_row_of(work, &text->table, found));
        if (!*found || !is_side_note(text))
            return QLOSS_OK;
        if (!text->warned_of_note)
            ql_warn(text->warnings, QL_OF_INPUT,
                    "lines with no time and no size, such as line %zu, are left out; check that "
                    "they are not packets; -v shows how the file was read",
                    text->table.row_line);
        text->warned_of_note = true;
    }
}

static int next_table_entry(struct ql_work *work, struct ql_trace_text *text,
                            struct ql_entry *entry)
{
    bool found = false;
    QL_TRY(next_packet_row(work, text, &found));
    if (!found)
        return QLOSS_OK;
    if (text->rows == 0) {
        QL_TRY(ql_choose_columns(work, text->file, &text->table, &text->columns, &text->times));
        text->has_columns = true;
        text->payload_lengths = text->columns.inner;
        if (*text->columns.passed_over)
            ql_warn(text->warnings, QL_OF_INPUT,
                    "the column '%s' is not used as the packet size; to use it, name it with "
                    "size_column=",
                    text->columns.passed_over);
    }
    entry->line = text->table.row_line;
    return read_row(work, text, entry);
}

static int next_dump_entry(struct ql_work *work, struct ql_trace_text *text, struct ql_entry *entry)
{
    while (!entry->line) {
        char *line = NULL;
        QL_TRY(ql_next_line(work, &text->lines, &line));
        if (!line)
            break;
        QL_TRY(read_dump_entry(work, text, line, entry));
    }
    return QLOSS_OK;
}

int ql_next_text_entry(struct ql_work *work, struct ql_trace_text *text, struct ql_entry *entry)
{
    entry->line = 0;
    while (!text->started)
        QL_TRY(find_format(work, text));
    if (text->dump)
        QL_TRY(next_dump_entry(work, text, entry));
    else
        QL_TRY(next_table_entry(work, text, entry));
    if (entry->line)
        text->rows++;
    else if (text->missed > 0)
        ql_warn(text->warnings, QL_OF_INPUT,
                "the capture program reports that it dropped %.0f packets, so they are missing "
                "from the trace",
                text->missed);
    return QLOSS_OK;
}

void ql_trace_text_free(struct ql_trace_text *text)
{
    ql_lines_free(&text->lines);
    ql_table_free(&text->table);
}
