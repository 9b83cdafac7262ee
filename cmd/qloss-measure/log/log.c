/* Opens a log, finds its format, and hands it to that format's reader. input.c calls
 * ql_log_load(). */
#include "qloss-measure/log/log.h"

#include <stdio.h>
#include <string.h>

#include "capture/json.h"
#include "qloss-measure/log/formats.h"
#include "qloss-measure/log/log_columns.h"
#include "qloss-measure/log/log_line.h"
#include "qloss-measure/log/table_log.h"
#include "qloss-measure/log/table_search.h"
#include "qloss-measure/rtp/rtp.h"
#include "table/explain.h"

enum { LOOK_AHEAD = 64, FAR_LOOK_AHEAD = 10000 }; /* lines */

/* If the first lines show several of these formats, the earliest in the list is taken. */
static const struct ql_log_format *const FORMATS[] = {&ql_fping_format, &ql_ping_format,
                                                      &ql_foreign_format, &ql_windows_format};

/* The format of a log, as find_format() decides it. */
struct found_format {
    enum { CAPTURE, LINES, TABLE } kind;
    const struct ql_log_format *lines; /* for LINES: which program wrote them */
    enum ql_table_search table;        /* for TABLE: what the search found, which may be nothing */
};

static bool shows_format(const char *line)
{
    for (size_t i = 0; i < QL_COUNT(FORMATS); i++)
        if (FORMATS[i]->matches_line(line))
            return true;
    return false;
}

/* Such a line is the start or the end of a row in which a quoted cell has several lines. */
static bool has_open_quote(const char *line)
{
    bool open = false;
    for (; (line = strchr(line, '"')); line++)
        open = !open;
    return open;
}

/* *format is NULL if no line shows one. `table` is the table that was found, or NULL. */
static int find_line_format(struct ql_work *work, struct ql_lines *lines, struct ql_table *table,
                            const struct ql_log_format **format)
{
    size_t best = QL_COUNT(FORMATS);
    while (lines->number < LOOK_AHEAD) {
        char *line = NULL;
        QL_TRY(ql_next_line(work, lines, &line));
        if (!line)
            break;
        if (table && (ql_may_be_log_row(table, line) || has_open_quote(line)))
            continue;
        for (size_t i = 0; i < best; i++)
            if (FORMATS[i]->matches_line(line))
                best = i;
    }
    *format = best < QL_COUNT(FORMATS) ? FORMATS[best] : NULL;
    return QLOSS_OK;
}

/* The search takes the first line of any text for a header, if it finds nothing better. */
static bool is_prose(const struct ql_table *table, enum ql_table_search search)
{
    if (search != QL_HEADER_FOUND)
        return search == QL_NO_TABLE;
    return table->header.known == 0 ||
           (table->separator == ' ' && table->header.known < table->width);
}

/* For a file that would be refused as unrecognised. The lines before the output of ping may be
 * packets in some other form, so the user must choose to leave them out. */
static int refuse_late_start(struct ql_log *log, struct ql_lines *lines)
{
    while (lines->number < FAR_LOOK_AHEAD) {
        char *line = NULL;
        QL_TRY(ql_next_line(log->work, lines, &line));
        if (!line)
            break;
        if (!ql_ping_format.matches_line(line) && !ql_fping_format.matches_line(line))
            continue;
        char command[sizeof "tail -n +" + 20]; /* a size_t has at most 20 digits */
        snprintf(command, sizeof command, "tail -n +%zu", lines->number);
        ql_note(log->work,
                "line %zu looks like the output of ping or fping, but the lines before it are not "
                "recognised; check that they list no packets",
                lines->number);
        return ql_convert_by(log->work, log->stream, (struct ql_converter){command, "", true});
    }
    return QLOSS_OK;
}

static int read_lines(struct ql_log *log, struct ql_lines *lines,
                      const struct ql_log_format *format)
{
    log->flows->round_trips = true;
    if (!(log->state = ql_alloc(log->work, 1, format->state_size)))
        return QLOSS_ENOMEM;
    for (;;) {
        char *line = NULL;
        QL_TRY(ql_next_line(log->work, lines, &line));
        if (!line)
            break;
        log->line = lines->number;
        log->unended = lines->unended;
        QL_TRY(format->take(log, line));
    }
    if (format->end)
        QL_TRY(format->end(log));
    return ql_report_lines(log);
}

/* Decides the log's format. A text log is left at the first line that its reader needs.
 *
 * A title above the output of ping can look like a table's header. So the first lines are searched
 * for another format even if a table is found, unless the user gave keys for its columns. */
static int find_format(struct ql_log *log, struct ql_table *table, struct found_format *found)
{
    if (log->stream->capture) {
        *found = (struct found_format){.kind = CAPTURE};
        return QLOSS_OK;
    }
    *found = (struct found_format){.kind = TABLE, .table = QL_NO_TEXT};
    struct ql_lines *lines = table->lines;
    QL_TRY(ql_refuse_json(log->work, log->stream, lines,
                          ql_has_column_keys(log->options) ? NULL : shows_format));
    const struct ql_line_position start = ql_hold_lines(lines);
    QL_TRY(ql_find_log_table(log, table, &found->table));
    const struct ql_line_position first_row = ql_line_position(lines);
    if (!ql_has_column_keys(log->options)) {
        ql_rewind_lines(lines, start);
        QL_TRY(find_line_format(log->work, lines, found->table == QL_TABLE_FOUND ? table : NULL,
                                &found->lines));
        if (!found->lines && is_prose(table, found->table))
            QL_TRY(refuse_late_start(log, lines));
    }
    if (found->lines) {
        found->kind = LINES;
        ql_clear_messages(&log->flows->warnings); /* those of the search for a table */
    }
    ql_rewind_lines(lines, found->kind == LINES ? start : first_row);
    ql_release_lines(lines);
    return QLOSS_OK;
}

static int read_capture(const struct ql_log *log, struct ql_stream *stream)
{
    if (ql_has_column_keys(log->options))
        return QL_FAIL(log->work, QLOSS_EINVAL,
                       "%s: this is a capture, not a table, so parameters for columns and units "
                       "(such as seq_column= and time_unit=) do not apply; remove them",
                       stream->file->name);
    return ql_read_rtp_capture(log->work, stream, log->options->clock, log->flows);
}

static const char *name_of(const struct ql_log_format *format)
{
    if (format == &ql_fping_format)
        return "the output of fping";
    if (format == &ql_ping_format)
        return "the output of ping, or of a similar program";
    if (format == &ql_windows_format)
        return "the output of Windows ping";
    return "the output of a program that cannot be read directly";
}

static void explain_format(const struct ql_log *log, const struct ql_table *table,
                           const struct found_format *format)
{
    struct ql_messages *messages = &log->flows->warnings;
    if (format->kind == CAPTURE)
        ql_warn(messages, QL_EXPLANATION, "format: a packet capture, searched for RTP streams");
    else if (format->kind == LINES)
        ql_warn(messages, QL_EXPLANATION, "format: %s", name_of(format->lines));
    else if (format->table == QL_TABLE_FOUND || format->table == QL_HEADER_FOUND)
        ql_explain_table(table);
    else
        ql_warn(messages, QL_EXPLANATION, "format: not recognised");
}

static int read_stream(struct ql_log *log, struct ql_stream *stream, struct ql_table *table)
{
    struct found_format format;
    QL_TRY(find_format(log, table, &format));
    explain_format(log, table, &format);
    if (format.kind == CAPTURE)
        return read_capture(log, stream);
    if (format.kind == LINES)
        return read_lines(log, table->lines, format.lines);
    return ql_read_log_table(log, table, format.table);
}

int ql_log_load(struct ql_work *work, const struct ql_log_options *options, struct ql_flows *flows)
{
    const struct ql_trace_file *file = options->file;
    struct ql_stream stream = {0};
    struct ql_lines lines = ql_stream_lines(&stream, file);
    struct ql_table table = {.lines = &lines, .warnings = &flows->warnings};
    struct ql_log log = {.work = work, .stream = &stream, .options = options, .flows = flows};
    lines.strips_colours = true;
    flows->file.work = work;
    int status = ql_stream_open(work, file, &stream);
    if (status == QLOSS_OK)
        status = read_stream(&log, &stream, &table);
    ql_table_free(&table);
    ql_lines_free(&lines);
    ql_stream_close(&stream);
    QL_TRY(status);
    ql_settle_calendar(&flows->calendar, &log.times);
    QL_TRY(ql_finish_flows(flows));
    if (flows->count == 0)
        return QL_FAIL(work, QLOSS_EINVAL, "%s: the log is empty: it lists no packets", file->name);
    return QLOSS_OK;
}
