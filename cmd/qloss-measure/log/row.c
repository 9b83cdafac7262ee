/* Decides from a row's cells whether its packet was lost, and reads the packet's time and
 * round-trip time. table_log.c calls this for each row of a log table. */
#include "qloss-measure/log/row.h"

#include "base/number.h"
#include "qloss-measure/log/log_line.h"
#include "qloss-measure/log/status.h"
#include "table/column_name.h"

#include <string.h>
#include <strings.h>

enum { WATCHED_COLUMNS = 64 };
enum warning {
    UNKNOWN_STATUS,
    BAD_RTT,
    NEGATIVE_RTT,
    CONFLICT,
    DOWN,
    BLANK_CELL,
    LOSS_COLUMN,
    COUNT_COLUMN
};

/* In a column such as `received`, a whole number above this limit is a time, not a count. */
static const uint64_t LARGEST_COUNT = 100000000;

static bool has(const struct ql_row_reader *r, size_t role)
{
    return ql_has_role(&r->columns, role);
}

/* The text completes "line 5: 'CELL' in column 2 ...". */
static void warn_of_cell(struct ql_row_reader *r, enum warning kind, size_t column,
                         const char *text)
{
    if (r->warned >> kind & 1)
        return;
    r->warned |= 1U << kind;
    ql_warn(&r->log->flows->warnings, QL_OF_INPUT,
            "line %zu: '%.40s' in column %zu %s" QL_SEE_EXPLANATION, r->log->line,
            ql_cell(&r->table->row, column), column + 1, text);
}

/* The unit comes from the key or from the column's name. */
static int resolve_unit(const struct ql_row_reader *r, size_t role, const char *key, bool *has_unit,
                        int *shift)
{
    const struct ql_column_name name = ql_read_column_name(ql_role_name(r, role));
    if (*has_unit && name.has_unit && *shift != name.shift)
        return QL_BAD_LOG(r->log,
                          "%s= conflicts with the unit in the column name '%.40s'; remove the "
                          "parameter, or rename the column",
                          key, ql_role_name(r, role));
    if (name.has_unit) {
        *has_unit = true;
        *shift = name.shift;
    }
    return QLOSS_OK;
}

static bool could_count_several_packets(const char *cell)
{
    uint64_t count = 0;
    return ql_parse_count(cell, &count) && count >= 2 && count <= LARGEST_COUNT;
}

/* Beside a loss flag, a column such as `sent` or `rtt_avg` suggests that each row summarises an
 * interval. The column may also hold a time or a running count, so this is a warning and not an
 * error. */
static void warn_of_count_column(struct ql_row_reader *r)
{
    if (!ql_has_flag_column(&r->columns) || has(r, QL_SEQ_COLUMN) || has(r, QL_KEPT_COLUMN))
        return;
    for (size_t i = 0; i < r->table->names.count; i++) {
        const bool chosen_as_time =
            r->log->stream->file->time_column && i == r->columns.of[QL_TIME_COLUMN];
        if (!chosen_as_time &&
            ql_name_is(ql_cell(&r->table->names, i),
                       "sent|transmitted|tx|rx|expected|total|count|packets|pkts|probes|pings",
                       "packet|pkt|probe|ping|n|num|number|of|received|recv") &&
            could_count_several_packets(ql_cell(&r->table->row, i)))
            warn_of_cell(r, COUNT_COLUMN, i,
                         "looks like a count of packets, but each row is read as one packet; if a "
                         "row summarises several packets, the results are wrong, so give a log "
                         "with one row for each packet. If each row is one packet, rename the "
                         "column to stop this warning");
        if (!has(r, QL_RTT_COLUMN) &&
            ql_name_is(ql_cell(&r->table->names, i), "min|avg|average|mean|max|mdev",
                       "rtt|ping|latency|delay|ms"))
            warn_of_cell(r, COUNT_COLUMN, i,
                         "looks like a statistic of several round trips, but each row is read as "
                         "one packet; if a row summarises several packets, the results are wrong, "
                         "so give a log with one row for each packet");
    }
}

static void warn_of_ignored_columns(struct ql_row_reader *r)
{
    const size_t percentages = ql_percentage_column(r->table);
    if (percentages != QL_NO_COLUMN)
        warn_of_cell(
            r, LOSS_COLUMN, percentages,
            "is a percentage or a rate, so this loss column is ignored and each row is read as one "
            "packet; if a row summarises several packets, the results are wrong, so give a log "
            "with one row for each packet");
    for (size_t i = 0; i < ql_min(r->table->names.count, WATCHED_COLUMNS); i++) {
        if (!(r->without_role >> i & 1) || has(r, QL_LOST_COLUMN))
            continue;
        const size_t role = ql_role_of_name(ql_cell(&r->table->names, i));
        if (role == QL_LOST_COLUMN)
            warn_of_cell(r, LOSS_COLUMN, i,
                         "is not 0 or 1, so this loss column is ignored; each row must describe "
                         "one packet, not a summary of several");
        if (role == QL_TIMEOUT_COLUMN && ql_read_flag(ql_cell(&r->table->row, i)) == 1)
            warn_of_cell(r, LOSS_COLUMN, i,
                         "may be a loss flag or the length of the timeout, so the column is "
                         "ignored; if it is a flag, rename the column to 'lost'");
    }
}

int ql_start_rows(struct ql_row_reader *r)
{
    const struct ql_log_options *options = r->log->options;
    struct ql_time_reader *times = &r->log->times;
    *times =
        (struct ql_time_reader){.has_unit = options->file->has_unit, .shift = options->file->shift};
    r->has_rtt_unit = options->has_rtt_unit;
    r->rtt_shift = options->rtt_shift;
    r->least_rtt = INFINITY;
    QL_TRY(resolve_unit(r, QL_TIME_COLUMN, "time_unit", &times->has_unit, &times->shift));
    QL_TRY(resolve_unit(r, QL_RTT_COLUMN, "rtt_unit", &r->has_rtt_unit, &r->rtt_shift));
    r->log->flows->round_trips = r->has_rtt_unit;

    for (size_t label = 0; label < QL_FLOW_LABELS; label++)
        r->labelled = r->labelled || has(r, label);
    r->without_role = UINT64_MAX;
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++)
        if (r->columns.of[role] < WATCHED_COLUMNS)
            r->without_role &= ~(UINT64_C(1) << r->columns.of[role]);
    warn_of_ignored_columns(r);
    warn_of_count_column(r);
    if (has(r, QL_RTT_COLUMN) && r->columns.rival[QL_RTT_COLUMN] != QL_NO_COLUMN)
        ql_warn(&r->log->flows->warnings, QL_OF_INPUT,
                "round-trip times are read from the column '%.40s', not from '%.40s'; choose the "
                "column with rtt_column=" QL_SEE_EXPLANATION,
                ql_role_name(r, QL_RTT_COLUMN),
                ql_cell(&r->table->names, r->columns.rival[QL_RTT_COLUMN]));
    return QLOSS_OK;
}

bool ql_take_row_of_units(struct ql_row_reader *r)
{
    for (size_t i = 0; i < r->table->row.count; i++) {
        const char *cell = ql_cell(&r->table->row, i);
        if (ql_starts_number(cell) || ql_read_status(cell) != QL_FATE_UNKNOWN ||
            ql_read_flag(cell) >= 0)
            return false;
    }
    const struct ql_column_name time = ql_read_column_name(ql_role_cell(r, QL_TIME_COLUMN));
    const struct ql_column_name rtt = ql_read_column_name(ql_role_cell(r, QL_RTT_COLUMN));
    if (time.has_unit && !r->log->times.has_unit)
        r->log->times = (struct ql_time_reader){.has_unit = true, .shift = time.shift};
    if (rtt.has_unit && !r->has_rtt_unit) {
        r->has_rtt_unit = r->log->flows->round_trips = true;
        r->rtt_shift = rtt.shift;
    }
    if (time.has_unit || rtt.has_unit)
        return true;
    if (!has(r, QL_SEQ_COLUMN) || !*ql_role_cell(r, QL_SEQ_COLUMN))
        return false;
    ql_warn(
        &r->log->flows->warnings, QL_OF_INPUT,
        "line %zu has no sequence number, so it is left out; start it with # if it is a comment",
        r->log->line);
    return true;
}

int ql_count_in_row(const struct ql_row_reader *r, size_t role, uint64_t most, uint64_t *count)
{
    if (ql_parse_count(ql_role_cell(r, role), count) && *count <= most)
        return QLOSS_OK;
    return QL_BAD_LOG(r->log,
                      "'%.40s', in column %zu, is not a whole number, or is too large; correct the "
                      "cell, or remove the row",
                      ql_role_cell(r, role), r->columns.of[role] + 1);
}

/* A row with a loss and several received packets is a summary, such as one row for each minute.
 * Its column `lost` is a count, even if it holds only 0 and 1. */
static int refuse_summary_row(const struct ql_row_reader *r)
{
    if (!has(r, QL_LOST_COLUMN) ||
        !could_count_several_packets(ql_role_cell(r, QL_RECEIVED_COLUMN)))
        return QLOSS_OK;
    return QL_BAD_LOG(r->log,
                      "the row has a loss, and also a count of received packets in column %zu; "
                      "each row must describe one packet, not a summary of several. If the column "
                      "is not a count, rename it",
                      r->columns.of[QL_RECEIVED_COLUMN] + 1);
}

/* Beside sequence numbers, a column `received` may hold the time of arrival in place of 1. */
static int fate_by_flag(const struct ql_row_reader *r, enum ql_fate *fate)
{
    const size_t role = has(r, QL_LOST_COLUMN) ? QL_LOST_COLUMN : QL_RECEIVED_COLUMN;
    const char *cell = ql_role_cell(r, role);
    const int flag = ql_read_flag(cell);
    if (flag >= 0) {
        const int flag_of_loss = role == QL_LOST_COLUMN ? 1 : 0;
        *fate = flag == flag_of_loss ? QL_WAS_LOST : QL_ARRIVED;
        return *fate == QL_WAS_LOST ? refuse_summary_row(r) : QLOSS_OK;
    }
    *fate = ql_read_status(cell);
    if (*fate == QL_FATE_UNKNOWN && role == QL_RECEIVED_COLUMN && has(r, QL_SEQ_COLUMN)) {
        uint64_t count = 0;
        if (ql_is_blank_cell(cell))
            *fate = QL_WAS_LOST;
        else if (ql_is_time(cell) && !(ql_parse_count(cell, &count) && count <= LARGEST_COUNT))
            *fate = QL_ARRIVED;
    }
    if (*fate != QL_FATE_UNKNOWN)
        return QLOSS_OK;
    return QL_BAD_LOG(r->log,
                      "'%.40s', in column %zu, is not 0 or 1; each row must say whether one packet "
                      "was lost, so correct the cell or remove the row. A table of counts or "
                      "percentages cannot be used",
                      cell, r->columns.of[role] + 1);
}

static enum ql_fate fate_by_status(struct ql_row_reader *r)
{
    const char *ok = r->log->options->status_ok;
    const char *cell = ql_role_cell(r, QL_STATUS_COLUMN);
    if (ok)
        return strcasecmp(cell, ok) == 0 ? QL_ARRIVED : QL_WAS_LOST;
    const enum ql_fate fate = ql_read_status(cell);
    if (fate == QL_FATE_UNKNOWN)
        warn_of_cell(r, UNKNOWN_STATUS, r->columns.of[QL_STATUS_COLUMN],
                     "is an unrecognised status, and may mean a loss; set status_ok= to the status "
                     "that means a packet arrived");
    return fate;
}

static void note_rtt(struct ql_row_reader *r, double written)
{
    r->rtt_steps_of_one += r->rtt_count > 0 && written == r->last_rtt + 1;
    r->last_rtt = written;
    r->rtt_count++;
    if (written == 0 && !r->zero_rtt_line)
        r->zero_rtt_line = r->log->line;
    if (written > 0 && written < r->least_rtt)
        r->least_rtt = written;
}

/* The full-width digits of East Asian text count too. In UTF-8 they are EF BC 90 to EF BC 99. */
static bool has_digit(const char *text)
{
    for (const char *wide = text; (wide = strstr(wide, "\xEF\xBC")); wide += 2)
        if ((unsigned char)wide[2] >= 0x90 && (unsigned char)wide[2] <= 0x99)
            return true;
    return strpbrk(text, "0123456789") != NULL;
}

/* A plain word is a loss. Digits that cannot be read, and a spreadsheet's error such as #VALUE!,
 * are no evidence, unless the cell also has a word for failure. */
static enum ql_fate fate_by_rtt_text(struct ql_row_reader *r, const char *cell)
{
    const enum ql_fate fate = ql_read_status(cell);
    if (fate != QL_FATE_UNKNOWN)
        return fate;
    if (ql_is_blank_cell(cell))
        return QL_WAS_LOST;
    if (*cell != '#' && !has_digit(cell)) {
        r->unknown_word_line = r->log->line;
        return QL_WAS_LOST;
    }
    warn_of_cell(r, BAD_RTT, r->columns.of[QL_RTT_COLUMN],
                 "is not a round-trip time, so it is left out of mean_rtt and is not counted as a "
                 "loss; write a "
                 "number, with s, ms, us or ns as its unit, or leave the cell empty for a loss");
    return QL_FATE_UNKNOWN;
}

/* Sets *seconds if the cell is a number whose unit is known. Windows writes 0 ms as "<1ms". */
static enum ql_fate fate_by_rtt(struct ql_row_reader *r, double *seconds)
{
    const size_t column = r->columns.of[QL_RTT_COLUMN];
    const char *cell = ql_role_cell(r, QL_RTT_COLUMN);
    const bool is_upper_bound = *cell == '<';
    const char *digits = is_upper_bound ? cell + 1 + ql_spaces(cell + 1) : cell;
    struct ql_decimal number;
    const char *unit = digits + ql_scan_decimal(digits, ',', &number);
    if (unit == digits)
        return fate_by_rtt_text(r, cell);
    int shift = r->rtt_shift;
    const double written = is_upper_bound ? 0 : ql_decimal_value(number, 0);
    if (written == -1)
        return QL_WAS_LOST;
    if (*unit && !ql_is_time_unit(unit + ql_spaces(unit), &shift))
        return fate_by_rtt_text(r, cell);
    if (written < 0)
        warn_of_cell(r, NEGATIVE_RTT, column,
                     "is a negative round-trip time, but the packet is counted as received; if it "
                     "means a loss, leave the cell blank");
    note_rtt(r, is_upper_bound ? NAN : written);
    if (*unit || r->has_rtt_unit) {
        *seconds = written / ql_power_of_ten(-shift);
        r->log->flows->round_trips = true;
    }
    return QL_ARRIVED;
}

/* A word such as "timeout" is a loss in any column. A column that has both numbers and blanks may
 * show losses too, but that is only a guess, so it gets a warning. */
static bool other_columns_show_loss(struct ql_row_reader *r)
{
    const struct ql_cells *row = &r->table->row;
    const size_t cells = r->table->header.line ? ql_min(row->count, r->table->width) : row->count;
    for (size_t i = 0; i < cells; i++) {
        const char *cell = ql_cell(row, i);
        if (i == r->columns.of[QL_HOST] || !ql_is_loss_word(cell))
            continue;
        if (strcasecmp(cell, "down") == 0)
            warn_of_cell(
                r, DOWN, i,
                "is counted as a lost packet; give status_column=none if it does not mean a loss");
        return true;
    }
    for (size_t i = 0; i < ql_min(r->table->width, WATCHED_COLUMNS); i++) {
        if (!(r->without_role >> i & 1) || r->log->options->rtt_column)
            continue;
        const bool blank = ql_is_blank_cell(ql_cell(row, i));
        r->had_blank |= (uint64_t)blank << i;
        r->had_number |= (uint64_t)(!blank && ql_starts_number(ql_cell(row, i))) << i;
        if ((r->had_blank & r->had_number) >> i & 1)
            warn_of_cell(r, BLANK_CELL, i,
                         "shows that the column has both numbers and empty cells (or -1). Such a "
                         "cell may mean a loss, but its packet is counted as received; to count it "
                         "as lost, name the column with rtt_column=. To stop this warning, give "
                         "rtt_column= the real column of round trips, or none");
    }
    return false;
}

/* A flag column or status_ok= takes precedence. Otherwise any column can show a loss. */
static int read_fate(struct ql_row_reader *r, struct ql_probe *probe)
{
    const struct ql_log_options *options = r->log->options;
    const bool flagged = ql_has_flag_column(&r->columns);
    enum ql_fate flag = QL_FATE_UNKNOWN;
    enum ql_fate status = QL_FATE_UNKNOWN;
    enum ql_fate rtt = QL_FATE_UNKNOWN;
    if (flagged)
        QL_TRY(fate_by_flag(r, &flag));
    if (has(r, QL_STATUS_COLUMN) && (!flagged || options->status_ok || options->status_column))
        status = fate_by_status(r);
    if (has(r, QL_RTT_COLUMN))
        rtt = fate_by_rtt(r, &probe->transit);
    if (has(r, QL_TIMEOUT_COLUMN) && ql_read_flag(ql_role_cell(r, QL_TIMEOUT_COLUMN)) == 1)
        flag = QL_WAS_LOST;
    probe->lost = flag == QL_WAS_LOST || status == QL_WAS_LOST;
    probe->evidence = flag == QL_WAS_LOST ? QL_BY_FLAG : QL_BY_STATUS;
    if (probe->lost || flagged || options->status_ok)
        return QLOSS_OK;

    if (rtt == QL_WAS_LOST && status == QL_ARRIVED)
        warn_of_cell(r, CONFLICT, r->columns.of[QL_RTT_COLUMN],
                     "is counted as a loss, although the status column says that the packet "
                     "arrived; give status_ok= to use only the status column");
    const char *arrival = ql_role_cell(r, QL_ARRIVAL_COLUMN);
    probe->lost = rtt == QL_WAS_LOST || (has(r, QL_ARRIVAL_COLUMN) && ql_is_blank_cell(arrival));
    if (probe->lost)
        probe->evidence = rtt == QL_WAS_LOST ? QL_BY_RTT_CELL : QL_BY_TIME_CELL;
    else if (status != QL_ARRIVED && !options->status_column && r->table->width > 1)
        probe->lost = other_columns_show_loss(r);
    return QLOSS_OK;
}

int ql_read_log_row(struct ql_row_reader *r, struct ql_probe *probe)
{
    *probe = QL_UNTIMED(0, false);
    r->used++;
    QL_TRY(read_fate(r, probe));
    if (!has(r, QL_TIME_COLUMN))
        return QLOSS_OK;
    char room[QL_TIME_SIZE];
    const struct ql_table *table = r->table;
    const size_t column = r->columns.of[QL_TIME_COLUMN];
    const char *cell = ql_time_cell(&table->names, &table->row, column, room);

    /* A lost packet has no time of arrival, whatever stands in that cell. */
    if (probe->lost && (column == r->columns.of[QL_ARRIVAL_COLUMN] || ql_is_blank_cell(cell) ||
                        ql_is_loss_word(cell)))
        return QLOSS_OK;
    probe->time = ql_log_time(r->log, cell);
    r->backward_times += probe->time < r->last_time;
    r->last_time = probe->time;
    r->fractional_times = r->fractional_times || r->log->times.last.fraction != 0;
    return QLOSS_OK;
}
