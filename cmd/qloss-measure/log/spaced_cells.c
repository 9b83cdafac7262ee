/* Joins the words of a space-separated row that has more words than the table has columns. Words
 * are joined only where a column with a role would otherwise get a word that it cannot hold. So
 * extra words at the end of a row do not move its columns. */
#include "qloss-measure/log/spaced_cells.h"

#include "qloss-measure/log/status.h"
#include "table/column_name.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_PHRASE = 200 };

bool ql_suits_role(const struct ql_row_reader *r, size_t role, const char *cell)
{
    const char *ok = r->log->options->status_ok;
    if (ql_starts_number(cell))
        return role != QL_STATUS_COLUMN || (ok && strcasecmp(cell, ok) == 0);
    if (role == QL_STATUS_COLUMN && ok && strcasecmp(cell, ok) == 0)
        return true;
    if (role != QL_STATUS_COLUMN && role != QL_RTT_COLUMN && ql_read_flag(cell) >= 0)
        return true;
    return *cell && (ql_is_blank_cell(cell) || ql_read_status(cell) != QL_FATE_UNKNOWN);
}

static bool is_word(const struct ql_cells *row, size_t i)
{
    return ql_is_letter(*ql_cell(row, i));
}

/* The number of words after the column that complete a known phrase, or 0. */
static size_t rest_of_phrase(const struct ql_row_reader *r, size_t role, size_t column)
{
    const struct ql_cells *row = &r->table->row;
    char phrase[LONGEST_PHRASE];
    snprintf(phrase, sizeof phrase, "%s", ql_cell(row, column));
    for (size_t n = 1; n <= row->count - r->table->width && is_word(row, column + n); n++) {
        const size_t length = strlen(phrase);
        snprintf(phrase + length, sizeof phrase - length, " %s", ql_cell(row, column + n));
        if (ql_suits_role(r, role, phrase))
            return n;
    }
    return 0;
}

/* The column holds a word that does not suit its role. The word starts a phrase, or it is the rest
 * of a name in the column before, as in "New York". */
static void place_word(const struct ql_row_reader *r, struct ql_table *table, size_t role,
                       size_t column)
{
    struct ql_cells *row = &table->row;
    const size_t spare = row->count - table->width;
    size_t words = 1;
    while (words < spare && is_word(row, column + words) &&
           !ql_suits_role(r, role, ql_cell(row, column + words)))
        words++;
    const char *value = ql_cell(row, column + words);
    size_t rest = rest_of_phrase(r, role, column);
    if (column > 0 && is_word(row, column - 1) && ql_suits_role(r, role, value) && rest == 0) {
        while (words-- > 0)
            ql_join_cells(row, column - 1);
        return;
    }

    /* An unknown phrase takes all the words, so that a number after it reaches its column. */
    if (rest == 0)
        rest = words - 1 + is_word(row, column + words);
    while (rest-- > 0)
        ql_join_cells(row, column);
}

/* Whether the cell is a number whose unit, such as "ms", is the next word and has no column of its
 * own. In a table with no header, each unit in the first row was counted as a column. */
static bool is_followed_by_unit(const struct ql_table *table, size_t column)
{
    int shift = 0;
    if (ql_is_digit(*ql_cell(&table->row, column + 1)))
        return false;
    const bool unit_has_column =
        table->header.line ? ql_name_is(ql_cell(&table->names, column + 1), "unit|units", "")
                           : column + 1 < table->width;
    return !unit_has_column && ql_starts_number(ql_cell(&table->row, column)) &&
           ql_is_time_unit(ql_cell(&table->row, column + 1), &shift);
}

static void join_spaced_cells(const struct ql_row_reader *r, struct ql_table *table)
{
    struct ql_cells *row = &table->row;
    if (is_word(row, 0) && is_word(row, 1) && ql_is_loss_word(table->row_text))
        while (row->count > 1)
            ql_join_cells(row, 0);
    for (size_t i = 0; i < table->width && row->count > table->width; i++) {
        if (is_word(row, i)) {
            const size_t role = ql_role_of_column(&r->columns, i);
            if (role >= QL_SEQ_COLUMN && role < QL_COLUMN_ROLES &&
                !ql_suits_role(r, role, ql_cell(row, i)))
                place_word(r, table, role, i);
        }
        if (row->count > table->width && is_followed_by_unit(table, i))
            ql_join_cells(row, i);
    }
}

void ql_tidy_cells(const struct ql_row_reader *r, struct ql_table *table)
{
    if (table->separator == ' ')
        join_spaced_cells(r, table);

    /* A row has no cells if it starts with a quote that is not closed. */
    if (table->width != 1 || table->row.count == 0)
        return;
    char *cell = ql_writable_cell(&table->row, 0);
    char *comment = strchr(cell, '#') ? strstr(cell, " #") : NULL; /* strchr is the faster test */
    if (comment)
        *comment = '\0';
}
