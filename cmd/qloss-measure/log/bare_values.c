/* Reads a pattern of 0 and 1, or a lone column of sequence numbers or loss flags. table_log.c calls
 * this. */
#include "qloss-measure/log/bare_values.h"

#include "qloss-measure/log/log_columns.h"
#include "qloss-measure/log/table_report.h"
#include "table/column_name.h"

#include <string.h>

void ql_append_untimed(struct ql_sequence *sequence, bool lost, enum ql_evidence evidence,
                       uint64_t count)
{
    struct ql_probe probe = QL_UNTIMED(0, lost);
    probe.evidence = evidence;
    ql_sequence_append(sequence, &probe, count);
}

int ql_read_log_pattern(struct ql_log *log, const struct ql_table *table)
{
    const size_t role = ql_role_of_header(table);
    const bool ones_arrived = role == QL_RECEIVED_COLUMN || role == QL_ARRIVAL_COLUMN;
    struct ql_flow *flow = NULL;
    QL_TRY(ql_flow_for(log->flows, (struct ql_flow_name){0}, &flow));
    ql_warn(&log->flows->warnings, QL_EXPLANATION,
            "format: a pattern of 0 and 1, in which %d is a loss", !ones_arrived);
    for (size_t used = 0;;) {
        char *line = NULL;
        QL_TRY(ql_next_line(log->work, table->lines, &line));
        if (!line) {
            ql_report_rows(log, table, used);
            return QLOSS_OK;
        }
        log->line = table->lines->number;
        if (ql_is_remark(line) || ql_is_empty_row(line))
            continue;
        used++;
        for (size_t run = 0; *line; line += run) {
            run = strspn(line, (const char[]){*line, '\0'});
            if (*line == '0' || *line == '1')
                ql_append_untimed(&flow->sequence, (*line == '1') != ones_arrived, QL_BY_FLAG, run);
            else if (!ql_is_space(*line) && *line != ',')
                return QL_BAD_LOG(log,
                                  "expected a loss sequence of only 0 and 1, as on the earlier "
                                  "lines, but found '%.20s'",
                                  line);
        }
    }
}

/* A title of one word may be an unrecognised column name. The numbers below it are then not taken
 * for sequence numbers. */
bool ql_is_lone_column(const struct ql_table *table)
{
    const char *title = ql_buffer_text(&table->last_title.text);
    return !table->header.line && ql_filled_width(&table->row) == 1 &&
           (!table->last_title.number || strpbrk(title + ql_spaces(title), " \t,;"));
}

static int not_a_count(struct ql_log *log, const char *line)
{
    return ql_refer(
        log->work, QL_TO_SIMULATOR,
        QL_BAD_LOG(log,
                   "'%.40s' is neither a sequence number nor a loss flag (0 or 1); "
                   "give rtt_column=1 if the values are round-trip times. Otherwise the "
                   "file may be a trace of packet times to replay",
                   line));
}

/* The numbers of a lone column that has no header. */
struct lone_column {
    struct ql_sequence *sequence;
    bool holds_flags; /* 0 and 1, and not sequence numbers */
    uint64_t last;
    size_t count, steps_of_one;
};

static int take_lone_number(struct ql_log *log, struct lone_column *column, uint64_t number)
{
    if (column->holds_flags && number > 1)
        return QL_BAD_LOG(log, "%s",
                          "expected a loss flag (0 or 1), as on the earlier lines; if these are "
                          "sequence numbers, add the header line 'seq'");
    if (column->holds_flags)
        ql_append_untimed(column->sequence, number == 1, QL_BY_FLAG, 1);
    else
        ql_sequence_take(column->sequence, &QL_UNTIMED(number, false));
    column->steps_of_one += number == column->last + 1;
    column->last = number;
    column->count++;
    return QLOSS_OK;
}

static int lone_number(struct ql_log *log, const struct ql_table *table, uint64_t *number)
{
    log->line = table->row_line;
    if (ql_filled_width(&table->row) > 1)
        return QL_BAD_LOG(log,
                          "expected a single number, as on the earlier lines, but found '%.40s'",
                          table->row_text);
    if (!ql_parse_count(ql_cell(&table->row, 0), number) || *number > INT64_MAX)
        return not_a_count(log, table->row_text);
    return QLOSS_OK;
}

/* Leaves out a summary such as "Sent: 3", and a last number that is cut short. Other text is an
 * error, because no header confirms that the file is a log. */
static int next_lone_row(struct ql_log *log, struct ql_table *table, uint64_t last, bool *found)
{
    table->keeps_totals = true;
    for (;;) {
        QL_TRY(ql_next_row_of(log->work, table, found));
        if (!*found)
            return QLOSS_OK;
        if (ql_is_total_row(table->row_text) || ql_is_summary_text(table->row_text))
            ql_leave_out_row(log, table);
        else if (!ql_is_cut_number(log, table, 0, last + 1))
            return QLOSS_OK;
    }
}

/* If the first three values are all 0 or 1, the column holds loss flags. */
int ql_read_lone_column(struct ql_log *log, struct ql_table *table)
{
    const size_t enough_rows = 8;
    struct ql_flow *flow = NULL;
    uint64_t first[3] = {0};
    size_t count = 0;
    bool found = true;
    bool only_binary_digits = true;
    bool padded = false; /* 0001101 may be a number, or seven flags */
    QL_TRY(ql_need_columns(log->work, table, SIZE_MAX));
    while (found && count < QL_COUNT(first)) {
        const char *cell = ql_cell(&table->row, 0);
        only_binary_digits = only_binary_digits && !cell[strspn(cell, "01")];
        padded = padded || ql_match(cell, "0#");
        QL_TRY(lone_number(log, table, &first[count++]));
        QL_TRY(next_lone_row(log, table, first[count - 1], &found));
    }
    QL_TRY(ql_flow_for(log->flows, (struct ql_flow_name){0}, &flow));
    struct lone_column column = {.sequence = &flow->sequence,
                                 .holds_flags = (first[0] | first[1] | first[2]) <= 1};

    /* Lines such as 1101 and 1011 may each hold several flags. But lines that rise by one, such as
     * 1100 and 1101, are sequence numbers. */
    const bool counts_up = first[1] == first[0] + 1 || first[2] == first[1] + 1;
    const bool may_be_pattern = only_binary_digits && (padded || (first[0] > 1 && !counts_up));
    if ((column.holds_flags && count < QL_COUNT(first)) || may_be_pattern)
        return QL_BAD_LOG(log, "%s",
                          "the values could be either sequence numbers or loss flags (0 or 1); add "
                          "the header line 'seq' or 'lost' to say which");
    for (size_t i = 0; i < count; i++)
        QL_TRY(take_lone_number(log, &column, first[i]));
    while (found) {
        uint64_t number = 0;
        QL_TRY(lone_number(log, table, &number));
        QL_TRY(take_lone_number(log, &column, number));
        QL_TRY(next_lone_row(log, table, number, &found));
    }
    if (!column.holds_flags && table->rows >= enough_rows && 10 * column.steps_of_one < table->rows)
        return QL_BAD_LOG(log, "%s",
                          "these numbers seldom increase by 1, so they may be times or sizes; if "
                          "they are sequence numbers, give seq_column=1; if they are round-trip "
                          "times, give rtt_column=1");
    ql_warn(&log->flows->warnings, QL_EXPLANATION, "format: one %s on each line, with no header",
            column.holds_flags ? "loss flag" : "sequence number");
    ql_report_rows(log, table, column.count);
    return QLOSS_OK;
}
