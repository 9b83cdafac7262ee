/* Writes the explanations of the trace readers. See explain.h. */
#include "trace/explain.h"
#include "table/explain.h"

#include <stdio.h>

enum { ROLE_SIZE = 128 };

void ql_explain_capture(struct ql_trace *trace, const struct ql_trace_file *file)
{
    ql_warn(&trace->warnings, QL_EXPLANATION, "format: a packet capture; %s",
            file->size_column ? "the sizes are not used"
                              : "each size is a frame's length on the wire, in bytes");
    ql_warn(&trace->warnings, QL_EXPLANATION, "frames: %zu used%s", trace->packets,
            file->filter ? " (those that match filter=)" : "");
}

static const char *unit_name(int shift)
{
    static const char *const units[] = {"s", "ms", "us", "ns"};
    const size_t index = (size_t)(-shift / 3);
    return index < QL_COUNT(units) ? units[index] : "an unknown unit";
}

static void describe_times(const struct ql_time_reader *reader, enum ql_times times,
                           char role[ROLE_SIZE])
{
    static const char *const kinds[] = {[QL_STAMPS] = "timestamp",
                                        [QL_GAPS] = "inter-arrival time",
                                        [QL_EITHER] = "timestamp or inter-arrival time"};
    if (reader->form == QL_NOT_A_TIME)
        snprintf(role, ROLE_SIZE, "%s", kinds[times]);
    else if (reader->form != QL_NUMBER)
        snprintf(role, ROLE_SIZE, "%s, as a date or a time of day", kinds[times]);
    else if (reader->unix_unit)
        snprintf(role, ROLE_SIZE, "%s, in %sseconds since 1970", kinds[times], reader->unix_unit);
    else
        snprintf(role, ROLE_SIZE, "%s, in %s", kinds[times], unit_name(reader->shift));
}

static void explain_column(const struct ql_trace_text *text, size_t column, const char *time_role)
{
    const struct ql_trace_columns *c = &text->columns;
    char role[ROLE_SIZE] = "not used";
    if (column == c->time)
        snprintf(role, sizeof role, "%s", time_role);
    else if (column == c->fraction)
        snprintf(role, sizeof role, "fraction of the timestamp, in %s",
                 unit_name(c->fraction_shift));
    else if (column == c->size)
        snprintf(role, sizeof role, "packet size, in %s", c->bits ? "bits" : "bytes");
    else if (column + 1 == c->time && text->joins_date)
        snprintf(role, sizeof role, "date of the timestamp");
    const char *name = ql_cell(&text->table.names, column);
    if (*name)
        ql_warn(text->warnings, QL_EXPLANATION, "column %zu (%.60s): %s", column + 1, name, role);
    else
        ql_warn(text->warnings, QL_EXPLANATION, "column %zu: %s", column + 1, role);
}

static void explain_dump(const struct ql_trace_text *text, const char *time_role)
{
    ql_warn(text->warnings, QL_EXPLANATION, "format: the output of %s",
            text->dump == QL_TCPDUMP ? "tcpdump" : "tshark");
    ql_warn(text->warnings, QL_EXPLANATION, "times: %s", time_role);
    if (text->file->size_column)
        ql_warn(text->warnings, QL_EXPLANATION, "sizes: not used");
    else
        ql_warn(text->warnings, QL_EXPLANATION, "sizes: the length of each %s, in bytes",
                text->payload_lengths ? "payload" : "frame");
}

void ql_explain_text(const struct ql_trace_text *text, enum ql_times times, bool is_complete)
{
    if (!text->started || (!text->dump && text->table.width == 0)) {
        ql_warn(text->warnings, QL_EXPLANATION, "format: not recognised");
        return;
    }
    char time_role[ROLE_SIZE];
    describe_times(&text->times, times, time_role);
    if (text->dump)
        explain_dump(text, time_role);
    else
        ql_explain_table(&text->table);
    for (size_t i = 0; text->has_columns && i < text->table.width; i++)
        explain_column(text, i, time_role);
    const size_t skipped = text->lines.number - text->rows;
    if (!is_complete)
        ql_warn(text->warnings, QL_EXPLANATION, "lines: %zu read as packets before the error",
                text->rows);
    else
        ql_warn(text->warnings, QL_EXPLANATION, "lines: %zu used, %zu skipped%s", text->rows,
                skipped, skipped ? " (such as titles, headers, comments and empty lines)" : "");
}
