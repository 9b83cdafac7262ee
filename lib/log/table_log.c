/* Reads a log that is a table, a list of numbers or a pattern of 0 and 1. log.c calls this.
 *
 * Each row is one packet, or under the header "kept lost" one run of packets. A lone column with no
 * header holds sequence numbers, or a 0 or 1 for each packet. */
#include "log/table_log.h"

#include "flow/runs.h"
#include "log/log_line.h"
#include "log/row.h"
#include "log/rtp_table.h"
#include "log/status.h"
#include "table/column_name.h"

#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 10 }; /* digits; a longer line of 0 and 1 is a pattern */

static bool is_known_name(const void *log, const char *name)
{
    return ql_is_log_column_name(((const struct ql_log *)log)->stream->file, name);
}

/* The cells up to the last one that is not empty. */
static size_t filled_width(const struct ql_cells *row)
{
    size_t count = row->count;
    while (count > 1 && !*ql_cell(row, count - 1))
        count--;
    return count;
}

static bool has_number(const struct ql_cells *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (ql_starts_number(ql_cell(row, i)))
            return true;
    return false;
}

static bool is_row_without_header(const struct ql_trace_file *file, const struct ql_table *table,
                                  const struct ql_log_columns *columns)
{
    const struct ql_cells *row = &table->row;
    if (table->separator == ' ' && strchr(ql_cell(row, 0), ','))
        return false;
    if (!ql_columns_show_loss(columns)) {
        double number = 0;
        if (filled_width(row) > 1)
            return ql_starts_number(ql_cell(row, 0)) && ql_starts_number(ql_cell(row, 1));
        return ql_parse_double(ql_cell(row, 0), '.', &number) || ql_match(ql_cell(row, 0), "0x");
    }

    /* The user gave the columns by number. */
    uint64_t count = 0;
    const char *status = ql_cell(row, columns->of[QL_STATUS_COLUMN]);
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++)
        if (ql_has_role(columns, role) && columns->of[role] >= row->count)
            return false;
    if (ql_has_role(columns, QL_SEQ_COLUMN))
        return ql_parse_count(ql_cell(row, columns->of[QL_SEQ_COLUMN]), &count);
    return has_number(row) || ql_read_status(status) != QL_FATE_UNKNOWN ||
           (file->status_ok && strcasecmp(status, file->status_ok) == 0);
}

/* "ok" and "lost" can be names or cells, but "seq" and "rtt" can only be names. */
static bool is_another_header(const struct ql_cells *row)
{
    if (has_number(row))
        return false;
    for (size_t i = 0; i < row->count; i++) {
        const size_t role = ql_role_of_name(ql_cell(row, i));
        if (role == QL_SEQ_COLUMN || role == QL_RTT_COLUMN || role == QL_STATUS_COLUMN)
            return true;
    }
    return false;
}

static bool is_first_row(const void *log, const struct ql_table *table)
{
    const struct ql_trace_file *file = ((const struct ql_log *)log)->stream->file;
    const struct ql_header header = table->header;
    struct ql_log_columns columns;
    ql_find_log_columns(file, table, &columns);
    if (!header.line ||
        (header.known == 0 && table->separator == ' ' && ql_columns_show_loss(&columns)))
        return is_row_without_header(file, table, &columns);
    if (!ql_columns_show_loss(&columns) || is_another_header(&table->row))
        return false;
    const bool same_width = table->row.count == table->width;
    const char *first = ql_cell(&table->row, 0);
    if (table->width == 1)
        return ql_starts_number(first) || ql_read_flag(first) >= 0 || ql_is_blank_cell(first) ||
               ql_is_loss_word(first) || ql_read_status(first) == QL_ARRIVED || file->status_ok;
    if (table->separator != ' ')
        return same_width || ql_starts_number(first);

    /* A space-separated line of words may be a sentence. */
    const bool counts = ql_has_role(&columns, QL_SEQ_COLUMN) || ql_has_flag_column(&columns);
    if (header.known >= table->width)
        return same_width || ql_starts_number(first);
    return same_width && (counts || 2 * header.known >= table->width || ql_has_column_keys(file)) &&
           (has_number(&table->row) || ql_has_column_keys(file));
}

static size_t role_of_header(const struct ql_table *table)
{
    return ql_role_of_name(ql_buffer_text(&table->header_text));
}

/* A pattern has many packets on a line, so it is not a table. */
static bool is_pattern(void *log, const struct ql_table *table, const char *line)
{
    const struct ql_header header = table->header;
    const size_t role = role_of_header(table);
    const bool has_columns = header.line && role == QL_COLUMN_ROLES &&
                             (header.separator != ' ' || 2 * header.known > header.names);
    const bool named_flags = role == QL_LOST_COLUMN || role == QL_RECEIVED_COLUMN;
    const bool many =
        strlen(line) > LONGEST_NUMBER || (named_flags && ql_match(line, "#$") && line[1]);
    return many && !line[strspn(line, "01, \t")] && !has_columns &&
           (named_flags || role >= QL_ARRIVAL_COLUMN) &&
           !ql_has_column_keys(((const struct ql_log *)log)->stream->file);
}

int ql_find_log_table(struct ql_log *log, struct ql_table *table, enum ql_table_search *result)
{
    const struct ql_table_rules rules = {log, is_known_name, is_first_row, is_pattern};
    return ql_find_table(log->work, table, &rules, result);
}

/* Under a header such as "time,result", the cells may be whole lines of ping. */
static bool has_only_status(const struct ql_table *table)
{
    for (size_t i = 0; i < table->names.count; i++) {
        const size_t role = ql_role_of_name(ql_cell(&table->names, i));
        if (role == QL_SEQ_COLUMN || role == QL_LOST_COLUMN || role == QL_RECEIVED_COLUMN ||
            role == QL_RTT_COLUMN || role == QL_INFO_COLUMN)
            return false;
    }
    return true;
}

/* In a space-separated table the cells cannot be counted. So any line is accepted, unless it has
 * text that is typical of ping. */
bool ql_may_be_log_row(struct ql_table *table, const char *line)
{
    if (table->header.known == 0 || (strcasestr(line, "ttl=") && has_only_status(table)))
        return false;
    if (table->separator == ' ' || table->width == 1)
        return !strpbrk(line, "=[!") && !strcasestr(line, "bytes") && !strstr(line, " : ") &&
               !strstr(line, " is ");
    return !ql_cut(&table->row, line, table->separator) || table->row.count == table->width;
}

static int read_pattern(struct ql_log *log, const struct ql_table *table)
{
    const size_t role = role_of_header(table);
    const bool ones_arrived = role == QL_RECEIVED_COLUMN || role == QL_ARRIVAL_COLUMN;
    struct ql_flow *flow = NULL;
    QL_TRY(ql_flow_for(log->flows, (struct ql_flow_name){0}, &flow));
    for (;;) {
        char *line = NULL;
        QL_TRY(ql_next_line(log->work, table->lines, &line));
        if (!line)
            return QLOSS_OK;
        log->line = table->lines->number;
        if (ql_is_remark(line) || ql_is_empty_row(line))
            continue;
        for (size_t run = 0; *line; line += run) {
            run = strspn(line, (const char[]){*line, '\0'});
            if (*line == '0' || *line == '1')
                ql_sequence_append(&flow->sequence, &QL_UNTIMED(0, (*line == '1') != ones_arrived),
                                   run);
            else if (!ql_is_space(*line) && *line != ',')
                return QL_BAD_LOG(log,
                                  "expected a loss sequence of only 0 and 1, as on the earlier "
                                  "lines, but found '%.20s'",
                                  line);
        }
    }
}

static int not_a_count(struct ql_log *log, const char *line)
{
    return ql_refer(log->work, QL_TO_SIMULATOR,
                    QL_BAD_LOG(log,
                               "'%.40s' is neither a sequence number nor a loss flag (0 or 1); the "
                               "file may be a trace of packet times to replay",
                               line));
}

/* The numbers of a lone column that has no header. */
struct lone_column {
    struct ql_sequence *sequence;
    bool flags; /* 0 and 1, and not sequence numbers */
    uint64_t last;
    size_t steps_of_one;
};

static int take_lone_number(struct ql_log *log, struct lone_column *column, uint64_t number)
{
    if (column->flags && number > 1)
        return QL_BAD_LOG(log, "%s",
                          "expected a loss flag (0 or 1), as on the earlier lines; if these are "
                          "sequence numbers, add the header line 'seq'");
    if (column->flags)
        ql_sequence_append(column->sequence, &QL_UNTIMED(0, number == 1), 1);
    else
        ql_sequence_take(column->sequence, &QL_UNTIMED(number, false));
    column->steps_of_one += number == column->last + 1;
    column->last = number;
    return QLOSS_OK;
}

static int lone_number(struct ql_log *log, const struct ql_table *table, uint64_t *number)
{
    log->line = table->row_line;
    if (filled_width(&table->row) > 1)
        return QL_BAD_LOG(log,
                          "expected a single number, as on the earlier lines, but found '%.40s'",
                          table->row_text);
    if (!ql_parse_count(ql_cell(&table->row, 0), number) || *number > INT64_MAX)
        return not_a_count(log, table->row_text);
    return QLOSS_OK;
}

/* If the first three values are all 0 or 1, the column holds loss flags. */
static int read_lone_column(struct ql_log *log, struct ql_table *table)
{
    const size_t enough_rows = 8;
    struct ql_flow *flow = NULL;
    uint64_t first[3] = {0};
    size_t count = 0;
    bool found = true;
    bool only_flags = true;
    bool padded = false; /* 0001101 may be a number, or seven flags */
    QL_TRY(ql_need_columns(log->work, table, SIZE_MAX));
    while (found && count < QL_COUNT(first)) {
        const char *cell = ql_cell(&table->row, 0);
        only_flags = only_flags && !cell[strspn(cell, "01")];
        padded = padded || ql_match(cell, "0#");
        QL_TRY(lone_number(log, table, &first[count++]));
        QL_TRY(ql_next_row_of(log->work, table, &found));
    }
    QL_TRY(ql_flow_for(log->flows, (struct ql_flow_name){0}, &flow));
    struct lone_column column = {&flow->sequence, (first[0] | first[1] | first[2]) <= 1, 0, 0};

    /* Lines such as 1101 and 1011 may each hold several flags. But lines that rise by one, such as
     * 1100 and 1101, are sequence numbers. */
    const bool counts_up = first[1] == first[0] + 1 || first[2] == first[1] + 1;
    const bool may_be_pattern = only_flags && (padded || (first[0] > 1 && !counts_up));
    if ((column.flags && count < QL_COUNT(first)) || may_be_pattern)
        return QL_BAD_LOG(log, "%s",
                          "the values could be either sequence numbers or loss flags (0 or 1); add "
                          "the header line 'seq' or 'lost' to say which");
    for (size_t i = 0; i < count; i++)
        QL_TRY(take_lone_number(log, &column, first[i]));
    while (found) {
        uint64_t number = 0;
        QL_TRY(lone_number(log, table, &number));
        QL_TRY(take_lone_number(log, &column, number));
        QL_TRY(ql_next_row_of(log->work, table, &found));
    }
    if (!column.flags && table->rows >= enough_rows && 10 * column.steps_of_one < table->rows)
        return QL_BAD_LOG(log, "%s",
                          "these numbers seldom increase by 1, so they may be times or sizes; if "
                          "they are sequence numbers, give seq_column=1");
    return QLOSS_OK;
}

static int flow_of_row(const struct ql_row_reader *reader, struct ql_flow **flow)
{
    struct ql_flow_name name = {0};
    char ssrc[QL_SSRC_SIZE];
    bool labelled = false;
    for (size_t label = 0; label < QL_FLOW_LABELS; label++) {
        if (ql_has_role(&reader->columns, label)) {
            name.label[label] = ql_role_cell(reader, label);
            labelled = true;
        }
    }
    if (*flow && !labelled)
        return QLOSS_OK;
    if (name.label[QL_SSRC]) {
        uint64_t value = 0;
        QL_TRY(ql_count_in_row(reader, QL_SSRC, UINT32_MAX, &value));
        name.label[QL_SSRC] = ql_ssrc_text((uint32_t)value, ssrc);
    }
    return ql_flow_for(reader->log->flows, name, flow);
}

static int take_run(const struct ql_row_reader *reader, struct ql_sequence *sequence)
{
    uint64_t kept = 0;
    uint64_t lost = 0;
    QL_TRY(ql_count_in_row(reader, QL_KEPT_COLUMN, QL_MAX_PATTERN, &kept));
    QL_TRY(ql_count_in_row(reader, QL_LOST_COLUMN, QL_MAX_PATTERN, &lost));
    ql_sequence_append(sequence, &QL_UNTIMED(0, false), kept);
    ql_sequence_append(sequence, &QL_UNTIMED(0, true), lost);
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
    struct ql_probe probe;
    QL_TRY(ql_read_log_row(reader, &probe));
    if (lacks_number && !probe.lost && reader->table->row.count == reader->table->width)
        return QLOSS_OK;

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

/* In a space-separated table, "20 ms" and "Request timed out" are each several cells. */
static void join_spaced_cells(struct ql_table *table)
{
    struct ql_cells *row = &table->row;
    int shift = 0;
    for (size_t i = 1; i < row->count && row->count > table->width; i++)
        if (ql_starts_number(ql_cell(row, i - 1)) && ql_is_time_unit(ql_cell(row, i), &shift))
            ql_join_cells(row, i - 1);
    for (size_t i = row->count; i-- > 1 && row->count > table->width;)
        if (ql_is_letter(*ql_cell(row, i - 1)) && ql_is_letter(*ql_cell(row, i)))
            ql_join_cells(row, i - 1);
}

static int next_row(struct ql_log *log, struct ql_table *table, bool *found)
{
    QL_TRY(ql_next_row_of(log->work, table, found));
    log->line = table->row_line;
    if (*found && table->separator == ' ')
        join_spaced_cells(table);

    /* A row has no cells if it starts with a quote that is not closed. */
    if (!*found || table->width != 1 || table->row.count == 0)
        return QLOSS_OK;
    char *comment = strstr(ql_writable_cell(&table->row, 0), " #");
    if (comment)
        *comment = '\0';
    return QLOSS_OK;
}

/* In a lone column of round trips, a lost packet is an empty line. Empty lines at the end of the
 * file are not counted. */
static int take_rows(struct ql_row_reader *reader, struct ql_table *table)
{
    struct ql_flow *flow = NULL;
    size_t empty_lines = 0;
    bool warned = false;
    bool found = true;
    table->keeps_empty_rows = table->width == 1 && ql_has_role(&reader->columns, QL_RTT_COLUMN);
    if (ql_take_row_of_units(reader))
        QL_TRY(next_row(reader->log, table, &found));
    while (found) {
        if (!table->row_text[ql_spaces(table->row_text)]) {
            empty_lines++;
        } else {
            if (empty_lines > 0 && flow) {
                ql_sequence_append(&flow->sequence, &QL_UNTIMED(0, true), empty_lines);
                if (!warned)
                    ql_warn(&reader->log->flows->warnings, QL_OF_INPUT,
                            "each empty line, such as line %zu, is counted as a lost packet; "
                            "remove any empty lines that are not losses",
                            table->row_line - 1);
                warned = true;
            }
            empty_lines = 0;
            QL_TRY(take_row(reader, &flow));
        }
        QL_TRY(next_row(reader->log, table, &found));
    }
    return QLOSS_OK;
}

static int refuse_table(struct ql_log *log, const struct ql_table *table)
{
    const struct ql_kept_line *title = &table->first_title;
    const char *hint = "If it is a table, name one of its columns seq, lost, status or rtt_ms, or "
                       "give seq_column=, status_column= or rtt_column=. ";
    if (title->number)
        return ql_refuse_format(log, title->number, ql_buffer_text(&title->text), hint);
    return ql_refuse_format(log, table->row_line, table->row_text, hint);
}

/* A title of one word may be an unrecognised column name. The numbers below it are then not taken
 * for sequence numbers. */
static bool is_lone_column(const struct ql_table *table)
{
    const char *title = ql_buffer_text(&table->last_title.text);
    return !table->header.line && filled_width(&table->row) == 1 &&
           (!table->last_title.number || strpbrk(title + ql_spaces(title), " \t,;"));
}

int ql_read_log_table(struct ql_log *log, struct ql_table *table, enum ql_table_search result)
{
    const struct ql_trace_file *file = log->stream->file;
    struct ql_row_reader reader = {.log = log, .table = table};
    if (result == QL_NO_TEXT)
        return QLOSS_OK;
    if (result == QL_OTHER_FORMAT)
        return read_pattern(log, table);
    if (result == QL_NO_TABLE)
        return refuse_table(log, table);
    bool found = false;
    QL_TRY(next_row(log, table, &found));
    if (found && is_lone_column(table) && !ql_has_column_keys(file))
        return read_lone_column(log, table);

    ql_find_log_columns(file, table, &reader.columns);
    if (found)
        QL_TRY(ql_need_columns(log->work, table, ql_used_width(&reader.columns)));
    QL_TRY(ql_check_log_columns(log->work, file, table, &reader.columns));
    const bool sentence =
        result == QL_HEADER_FOUND && table->separator == ' ' && table->header.known < table->width;
    if (!ql_columns_show_loss(&reader.columns) || sentence)
        return refuse_table(log, table);
    if (!found)
        return QLOSS_OK;
    QL_TRY(ql_start_rows(&reader));
    if (ql_is_rtp_table(&reader))
        QL_TRY(ql_read_rtp_table(&reader, table));
    else
        QL_TRY(take_rows(&reader, table));
    ql_end_rows(&reader);
    return QLOSS_OK;
}
