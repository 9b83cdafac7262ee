/* Reads the rows of a log that is a table. Each row is one packet, or under the header "kept lost"
 * one run of packets. A log with no named columns goes to bare_values.c. log.c calls this. */
#include "qloss-measure/log/table_log.h"

#include "channel/runs.h"
#include "qloss-measure/log/bare_values.h"
#include "qloss-measure/log/log_line.h"
#include "qloss-measure/log/row.h"
#include "qloss-measure/log/rtp_table.h"
#include "qloss-measure/log/spaced_cells.h"
#include "qloss-measure/log/table_report.h"

static int flow_of_row(const struct ql_row_reader *reader, struct ql_flow **flow)
{
    if (*flow && !reader->labelled)
        return QLOSS_OK;
    struct ql_flow_name name = {0};
    char ssrc[QL_SSRC_SIZE];
    for (size_t label = 0; label < QL_FLOW_LABELS; label++)
        if (ql_has_role(&reader->columns, label))
            name.label[label] = ql_role_cell(reader, label);
    if (name.label[QL_SSRC]) {
        uint64_t value = 0;
        QL_TRY(ql_count_in_row(reader, QL_SSRC, UINT32_MAX, &value));
        name.label[QL_SSRC] = ql_ssrc_text((uint32_t)value, ssrc);
    }
    return ql_flow_for(reader->log->flows, name, flow);
}

static int take_run(struct ql_row_reader *reader, struct ql_sequence *sequence)
{
    uint64_t kept = 0;
    uint64_t lost = 0;
    QL_TRY(ql_count_in_row(reader, QL_KEPT_COLUMN, QL_MAX_PATTERN, &kept));
    QL_TRY(ql_count_in_row(reader, QL_LOST_COLUMN, QL_MAX_PATTERN, &lost));
    reader->used++;
    ql_append_untimed(sequence, false, QL_BY_FLAG, kept);
    ql_append_untimed(sequence, true, QL_BY_FLAG, lost);
    if (sequence->next - sequence->first > QL_MAX_PATTERN)
        return QL_BAD_LOG(reader->log, "%s",
                          "the log is over the limit of 1e15 packets; split it into shorter parts");
    return QLOSS_OK;
}

/* *flow is the flow of the last row, or NULL. */
static int take_row(struct ql_row_reader *reader, struct ql_flow **flow)
{
    const struct ql_log_columns *columns = &reader->columns;
    if (ql_has_role(columns, QL_KEPT_COLUMN) && ql_has_role(columns, QL_LOST_COLUMN)) {
        QL_TRY(flow_of_row(reader, flow));
        return take_run(reader, &(*flow)->sequence);
    }

    /* tshark leaves the number empty for a packet of another kind. */
    const bool numbered = ql_has_role(columns, QL_SEQ_COLUMN);
    const bool lacks_number = numbered && !*ql_role_cell(reader, QL_SEQ_COLUMN);
    const bool flagged = ql_has_flag_column(columns);
    if (lacks_number && flagged && !*ql_role_cell(reader, QL_LOST_COLUMN) &&
        !*ql_role_cell(reader, QL_RECEIVED_COLUMN))
        return QLOSS_OK;
    if (numbered && reader->table->lines->unended) {
        QL_TRY(flow_of_row(reader, flow));
        if (ql_is_cut_number(reader->log, reader->table, columns->of[QL_SEQ_COLUMN],
                             (*flow)->sequence.highest + 1))
            return QLOSS_OK;
    }
    struct ql_probe probe;
    QL_TRY(ql_read_log_row(reader, &probe));
    if (lacks_number && !probe.lost && reader->table->row.count == reader->table->width) {
        reader->used--;
        return QLOSS_OK;
    }

    QL_TRY(flow_of_row(reader, flow));
    struct ql_sequence *sequence = &(*flow)->sequence;
    if (!numbered || (lacks_number && probe.lost)) {
        ql_sequence_append(sequence, &probe, 1);
        return QLOSS_OK;
    }
    QL_TRY(ql_count_in_row(reader, QL_SEQ_COLUMN, INT64_MAX, &probe.number));
    ql_sequence_take(sequence, &probe);
    return QLOSS_OK;
}

static int next_row(struct ql_log *log, struct ql_table *table, bool *found)
{
    QL_TRY(ql_next_row_of(log->work, table, found));
    log->line = table->row_line;
    return QLOSS_OK;
}

/* In a lone column of round trips, a lost packet is an empty line. Empty lines at the end of the
 * file or above a footer are not counted. */
static int take_rows(struct ql_row_reader *reader, struct ql_table *table)
{
    struct ql_flow *flow = NULL;
    size_t empty_lines = 0;
    bool warned = false;
    bool found = true;
    table->keeps_empty_rows = table->width == 1 && ql_has_role(&reader->columns, QL_RTT_COLUMN);
    if (ql_take_row_of_units(reader)) {
        QL_TRY(next_row(reader->log, table, &found));
        ql_tidy_cells(reader, table);
        ql_start_shape(reader);
    }
    while (found) {
        if (!table->row_text[ql_spaces(table->row_text)]) {
            empty_lines++;
        } else {
            if (empty_lines > 0 && flow) {
                ql_append_untimed(&flow->sequence, true, QL_BY_RTT_CELL, empty_lines);
                reader->used += empty_lines;
                if (!warned)
                    ql_warn(&reader->log->flows->warnings, QL_OF_INPUT,
                            "each empty line, such as line %zu, is counted as a lost packet; "
                            "remove any empty lines that are not losses" QL_SEE_EXPLANATION,
                            table->row_line - 1);
                warned = true;
            }
            empty_lines = 0;
            QL_TRY(take_row(reader, &flow));
        }
        const size_t left_out = reader->log->unknown.count;
        QL_TRY(ql_next_log_row(reader, table, &found));
        if (reader->log->unknown.count > left_out)
            empty_lines = 0;
    }
    return QLOSS_OK;
}

static int refuse_table(struct ql_log *log, struct ql_table *table)
{
    const struct ql_kept_line *title = &table->first_title;
    const char *hint = "If it is a table, name one of its columns seq, lost, status or rtt_ms, or "
                       "give seq_column=, status_column= or rtt_column=. ";

    /* A header with no name that shows a loss was taken for a title. */
    size_t header_line = table->header.line;
    if (!header_line && table->last_title.number) {
        header_line = table->last_title.number;
        ql_cut(&table->names, ql_buffer_text(&table->last_title.text), table->separator);
    }
    const size_t percentages = ql_percentage_column(table);
    if (percentages != QL_NO_COLUMN)
        return QL_BAD_LINE(log->work, log->stream->file->name, header_line,
                           "the column '%.40s' holds percentages or rates, so each row summarises "
                           "several packets; give a log with one row for each packet",
                           ql_cell(&table->names, percentages));
    if (title->number)
        return ql_refuse_format(log, title->number, ql_buffer_text(&title->text), hint);
    return ql_refuse_format(log, table->row_line, table->row_text, hint);
}

/* If nearly all lines are unlike the first row, that row was probably a title. */
static int refuse_if_few_rows(struct ql_log *log, size_t used)
{
    const struct ql_unknown_lines *unknown = &log->unknown;
    if (unknown->count <= 10 * ql_max(used, 1))
        return QLOSS_OK;
    return QL_BAD_LINE(
        log->work, log->stream->file->name, unknown->first,
        "'%.40s' and %zu more lines do not have the shape of the first row, against %zu that do; "
        "remove any title above the table, or remove the lines that are not packets",
        unknown->text, unknown->count - 1, used);
}

int ql_read_log_table(struct ql_log *log, struct ql_table *table, enum ql_table_search result)
{
    const struct ql_log_options *options = log->options;
    struct ql_row_reader reader = {.log = log, .table = table};
    if (result == QL_NO_TEXT)
        return QLOSS_OK;
    if (result == QL_OTHER_FORMAT)
        return ql_read_log_pattern(log, table);
    if (result == QL_NO_TABLE)
        return refuse_table(log, table);
    bool found = false;
    QL_TRY(next_row(log, table, &found));
    if (found && ql_is_lone_column(table) && !ql_has_column_keys(options))
        return ql_read_lone_column(log, table);

    /* The first row's cells help to choose the columns, and the roles help to join its words. */
    ql_find_log_columns(options, table, &reader.columns);
    if (found) {
        ql_tidy_cells(&reader, table);
        ql_find_log_columns(options, table, &reader.columns);
    }
    if (found)
        QL_TRY(ql_need_columns(log->work, table, ql_used_width(&reader.columns)));
    QL_TRY(ql_check_log_columns(log->work, options, table, &reader.columns));
    const bool sentence =
        result == QL_HEADER_FOUND && table->separator == ' ' && table->header.known < table->width;
    if (!ql_columns_show_loss(&reader.columns) || sentence)
        return refuse_table(log, table);
    if (!found)
        return QLOSS_OK;
    QL_TRY(ql_start_rows(&reader));
    ql_start_shape(&reader);
    if (ql_is_rtp_table(&reader))
        QL_TRY(ql_read_rtp_table(&reader, table));
    else
        QL_TRY(take_rows(&reader, table));
    ql_report_table(&reader);
    return refuse_if_few_rows(log, reader.used);
}
