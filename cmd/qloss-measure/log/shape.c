/* Decides whether a line of a log table has the shape of the earlier rows.
 *
 * The surest sign is the index column: the column of sequence numbers or times, or a first column
 * that counts the rows. A line with words there is not a packet. In a table with no index column,
 * the signs are the number of cells and a label such as "Average". A line of names starts a second
 * table. A row's marker is its cell in the index column, or its first cell if there is no such
 * column. */
#include "qloss-measure/log/shape.h"

#include "qloss-measure/log/row.h"
#include "qloss-measure/log/spaced_cells.h"
#include "qloss-measure/log/status.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { LARGEST_STEP = 100 }; /* of a sequence number that continues the table after a note */

static size_t leading_digits(const char *text)
{
    size_t count = 0;
    while (ql_is_digit(text[count]))
        count++;
    return count;
}

/* Whether a colon comes before the first digit, as in "Lost packets: 7". */
static bool starts_with_label(const char *text)
{
    while (*text && *text != ':' && !ql_is_digit(*text))
        text++;
    return *text == ':';
}

static const char *marker_cell(const struct ql_row_reader *r)
{
    return ql_cell(&r->table->row,
                   r->shape.index_column == QL_NO_COLUMN ? 0 : r->shape.index_column);
}

/* `cell` is the row's marker, and `digits` is the count of digits at its start. */
static inline void remember_row(struct ql_row_reader *r, const char *cell, size_t digits)
{
    struct ql_row_shape *shape = &r->shape;
    const bool has_index = shape->index_column != QL_NO_COLUMN;
    if (*cell && (has_index || digits == 0))
        memccpy(shape->last, cell, '\0', sizeof shape->last - 1);
    if (*cell && (has_index || digits > 0))
        shape->digits = digits;
    shape->last_line = r->table->row_line;
    shape->second_width = 0;
    shape->had_short_row |= r->table->row.count < r->table->width;
}

/* A first column with no role is the index column if it holds times, or counts from 0 or 1. Other
 * whole numbers may be identifiers, and a word among identifiers does not indicate a footer. */
static size_t find_index_column(const struct ql_row_reader *r)
{
    const size_t time = r->columns.of[QL_TIME_COLUMN];
    const char *first = ql_cell(&r->table->row, 0);
    uint64_t count = 0;
    if (ql_has_role(&r->columns, QL_SEQ_COLUMN))
        return r->columns.of[QL_SEQ_COLUMN];
    if (time != r->columns.of[QL_ARRIVAL_COLUMN] && ql_is_time(ql_cell(&r->table->row, time)))
        return time;
    if (!(r->without_role & 1) || !ql_is_time(first))
        return QL_NO_COLUMN;
    const bool may_be_label =
        ql_parse_count(first, &count) && count > 1 && !ql_is_unix_time((double)count);
    return may_be_label ? QL_NO_COLUMN : 0;
}

void ql_start_shape(struct ql_row_reader *r)
{
    r->shape = (struct ql_row_shape){.index_column = find_index_column(r),
                                     .has_prefix = starts_with_label(r->table->row_text)};
    remember_row(r, marker_cell(r), leading_digits(marker_cell(r)));
}

/* The quick test that nearly every row passes. */
static inline bool starts_like_last_row(const struct ql_row_reader *r, const char *cell,
                                        size_t digits)
{
    if (digits == 0)
        return *cell && strncmp(cell, r->shape.last, strlen("Mon ")) == 0;
    if (ql_is_space(cell[digits]))
        return false;
    return r->shape.index_column == QL_NO_COLUMN ? r->shape.digits > 0 : digits == r->shape.digits;
}

bool ql_is_summary_text(const char *text)
{
    static const char labels[] = "total|average|avg|mean|median|min|minimum|max|maximum|stdev|"
                                 "stddev|count|summary|statistics";
    if (!text[leading_digits(text)])
        return false;
    if (QL_MATCHES(text, "#_packets", "#_probes", "#_pings", "#_samples", "#_rows"))
        return true;
    if (!ql_is_letter(*text))
        return false;
    if (ql_word_index(labels, text, strcspn(text, " \t:=,;(")) >= 0)
        return true;

    /* "Sent: 3", but not "Error: no route". */
    const char *colon = text + strcspn(text, ":0123456789");
    return ql_match(colon, ":_#") && ql_word_index("error", text, (size_t)(colon - text)) < 0;
}

/* A host may have any name, and a note beside a packet may have any words. So a label counts only
 * in the first cell that is not empty. */
static bool has_label(const struct ql_row_reader *r)
{
    const struct ql_cells *row = &r->table->row;
    size_t i = 0;
    while (i < row->count && !*ql_cell(row, i))
        i++;
    const char *cell = ql_cell(row, i);
    if (i == r->columns.of[QL_HOST] && r->shape.index_column == QL_NO_COLUMN && !strchr(cell, ':'))
        return false;

    /* A status such as "errors: 0" has its colon within one cell of a full row. */
    if (i == r->columns.of[QL_STATUS_COLUMN] && row->count == r->table->width && row->count > 1 &&
        ql_match(cell + strcspn(cell, ":"), ":_#") && !strchr(ql_cell(row, i + 1), ':'))
        return false;
    return ql_is_summary_text(i == 0 ? r->table->row_text : cell);
}

/* A line such as "Request timed out" may stand for a whole row. "Lost,2" is a count. */
static bool is_bare_failure(const struct ql_row_reader *r)
{
    uint64_t count = 0;
    const char *next = ql_cell(&r->table->row, r->shape.index_column + 1);
    return ql_is_loss_word(r->table->row_text) ||
           (ql_is_loss_word(marker_cell(r)) && !ql_parse_count(next, &count) &&
            !strchr(next, '%') && r->table->row.count == r->table->width);
}

/* Whether the marker is of the same kind as in the last row. "3" does not follow a Unix time. */
static bool has_valid_index(const struct ql_row_reader *r)
{
    const char *cell = marker_cell(r);
    uint64_t count = 0;
    if (r->shape.index_column == r->columns.of[QL_SEQ_COLUMN])
        return ql_parse_count(cell, &count);
    const bool colons_agree = !strchr(cell, ':') == !strchr(r->shape.last, ':');
    return ql_is_time(cell) && colons_agree &&
           (strchr(cell, ':') || 2 * leading_digits(cell) >= r->shape.digits);
}

static bool fits_with_index(const struct ql_row_reader *r)
{
    const char *cell = marker_cell(r);
    const bool same_width = r->table->row.count == r->table->width;
    if (has_valid_index(r))
        return !ql_is_summary_text(r->table->row_text) || ql_is_letter(*r->table->row_text);
    if (is_bare_failure(r))
        return true;
    if (has_label(r) || r->shape.index_column >= r->table->row.count)
        return false;

    /* A damaged or empty marker in a full row is accepted here, so that row.c can report it. */
    if (same_width && r->shape.index_column != r->columns.of[QL_SEQ_COLUMN] &&
        ql_read_status(ql_role_cell(r, QL_STATUS_COLUMN)) != QL_FATE_UNKNOWN)
        return true;
    const bool is_sentence =
        r->table->separator == ' ' && strchr(ql_cell(&r->table->row, r->table->width - 1), ' ');
    return ql_is_blank_cell(cell) ||
           (same_width && !is_sentence && (ql_starts_number(cell) || *cell == '#'));
}

/* Whether the cell of some column that shows losses has a value that such a column can hold. */
static bool has_known_value(const struct ql_row_reader *r)
{
    for (size_t role = QL_LOST_COLUMN; role <= QL_RTT_COLUMN; role++)
        if (ql_has_role(&r->columns, role) && ql_suits_role(r, role, ql_role_cell(r, role)))
            return true;
    return false;
}

static bool is_line_of_names(const struct ql_table *table)
{
    for (size_t i = 0; i < table->row.count; i++)
        if (ql_starts_number(ql_cell(&table->row, i)))
            return false;
    return ql_filled_width(&table->row) > 1 && *ql_cell(&table->row, 1);
}

static bool follows_skipped_line(const struct ql_row_reader *r)
{
    return r->table->row_line > r->shape.last_line + 1;
}

static bool fits_without_index(const struct ql_row_reader *r)
{
    const struct ql_table *table = r->table;
    if (has_label(r))
        return false;
    if (table->width == 1 || has_known_value(r) || ql_is_loss_word(table->row_text))
        return true;
    if (follows_skipped_line(r) && is_line_of_names(table))
        return false;
    return table->row.count == table->width ||
           starts_like_last_row(r, marker_cell(r), leading_digits(marker_cell(r)));
}

/* Whether the marker continues the numbers or times of the last packet row. The line above was then
 * a note, and not a header. */
static bool continues_index(const struct ql_row_reader *r)
{
    struct ql_time_reader times = {0};
    struct ql_stamp before;
    struct ql_stamp now;
    if (r->shape.index_column == QL_NO_COLUMN || !has_valid_index(r) ||
        ql_read_time(&times, r->shape.last, &before) || ql_read_time(&times, marker_cell(r), &now))
        return false;
    const double step = ql_stamp_minus(now, before);
    return step > 0 &&
           (r->shape.index_column == r->columns.of[QL_TIME_COLUMN] || step <= LARGEST_STEP);
}

/* A second table lasts until the first table's header or a row of the first table's width. If both
 * tables have the same width, the second table is dismissed only if its first row continues the
 * first table's index column. */
static bool is_in_second_table(const struct ql_row_reader *r)
{
    const struct ql_row_shape *shape = &r->shape;
    const struct ql_table *table = r->table;
    if (shape->second_width == 0 || table->repeated_headers > shape->headers_before)
        return false;
    if (table->rows == shape->second_row + 1 && continues_index(r) &&
        (table->row.count != shape->second_width || shape->second_width == table->width))
        return false;
    return table->row.count != table->width || shape->second_width == table->width;
}

static void warn_of_cut_line(struct ql_log *log, const struct ql_table *table)
{
    ql_warn(&log->flows->warnings, QL_OF_INPUT,
            "the last line, '%.40s', has no line end and seems to be cut short, so it is left out; "
            "add a line end if it is complete",
            table->row_text);
}

bool ql_is_cut_number(struct ql_log *log, const struct ql_table *table, size_t column,
                      uint64_t next)
{
    char text[sizeof "18446744073709551615"];
    if (!table->lines->unended || column + 1 != table->row.count)
        return false;
    const char *cell = ql_cell(&table->row, column);
    snprintf(text, sizeof text, "%" PRIu64, next);
    if (!*cell || strlen(cell) >= strlen(text) || strncmp(cell, text, strlen(cell)) != 0)
        return false;
    warn_of_cut_line(log, table);
    return true;
}

void ql_leave_out_row(struct ql_log *log, const struct ql_table *table)
{
    if (log->unknown.count++ > 0)
        return;
    log->unknown.first = table->row_line;
    snprintf(log->unknown.text, sizeof log->unknown.text, "%s", table->row_text);
}

/* The number in "Sent: 120" can stand in the index column by chance. */
static bool is_labelled_number(const struct ql_row_reader *r)
{
    const char *text = r->table->row_text;
    return ql_is_letter(*text) && r->table->separator == ' ' && !r->shape.has_prefix &&
           starts_with_label(text) && ql_is_summary_text(text);
}

/* `starts_alike` is true for a full row whose marker starts like that of the last row. */
static bool is_packet_row(const struct ql_row_reader *r, bool starts_alike)
{
    const bool marker_is_first =
        r->shape.index_column == 0 || r->shape.index_column == QL_NO_COLUMN;
    if (starts_alike && marker_is_first && r->shape.second_width == 0)
        return true;
    if (is_in_second_table(r) || ql_is_total_row(r->table->row_text) || is_labelled_number(r))
        return false;
    if (starts_alike)
        return true;
    return r->shape.index_column == QL_NO_COLUMN ? fits_without_index(r) : fits_with_index(r);
}

/* The missing cells of a cut line would look like a loss. */
static bool lacks_last_cells(const struct ql_row_reader *r)
{
    const struct ql_table *table = r->table;
    return table->lines->unended && !r->shape.had_short_row &&
           table->row.count < ql_used_width(&r->columns) && !has_known_value(r) &&
           !ql_is_loss_word(table->row_text);
}

int ql_next_log_row(struct ql_row_reader *r, struct ql_table *table, bool *found)
{
    struct ql_row_shape *shape = &r->shape;
    table->keeps_totals = true;
    for (;;) {
        QL_TRY(ql_next_row_of(r->log->work, table, found));
        if (!*found)
            return QLOSS_OK;
        r->log->line = table->row_line;
        const size_t cells = table->row.count;
        const char *marker = marker_cell(r);
        size_t digits = leading_digits(marker);
        bool may_be_sentence = false;

        /* For speed, skip ql_tidy_cells() for a full row whose marker starts with a digit. In a
         * table of one column, skip it only if the cell is all digits, and so has no comment. */
        if (cells != table->width || digits == 0 || (cells == 1 && marker[digits])) {
            ql_tidy_cells(r, table);
            marker = marker_cell(r);
            digits = leading_digits(marker);
            may_be_sentence = cells > table->width && ql_is_letter(*ql_cell(&table->row, 1));
        }
        const bool starts_alike = table->row.count == table->width && !may_be_sentence &&
                                  starts_like_last_row(r, marker, digits);
        if (is_packet_row(r, starts_alike)) {
            if (!lacks_last_cells(r)) {
                remember_row(r, marker, digits);
                return QLOSS_OK;
            }
            warn_of_cut_line(r->log, table);
            continue;
        }
        ql_leave_out_row(r->log, table);
        if (is_line_of_names(table) && (table->separator != ' ' || follows_skipped_line(r))) {
            shape->second_width = cells;
            shape->second_row = table->rows;
            shape->headers_before = table->repeated_headers;
        }
    }
}
