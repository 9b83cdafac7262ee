/* Reads the rows of a table, once header.c has found where they start. The trace, log and parameter
 * readers call ql_next_row_of() for each row. */
#include "table/table.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool ql_is_empty_row(const char *line)
{
    return !ql_is_digit(*line) && line[strspn(line, " \t\",;")] == '\0';
}

bool ql_is_rule(const char *line)
{
    return strstr(line, "---") && line[strspn(line, "-+| \t,;")] == '\0';
}

bool ql_is_total_row(const char *line)
{
    static const char words[] = "total|totals|grand total|subtotal|sum|summe|gesamt";
    if (ql_is_digit(*line))
        return false;
    line += strspn(line, " \t,;\"");
    size_t length = ql_is_letter(*line) ? strcspn(line, "\t,;:\"0123456789") : 0;
    while (length > 0 && line[length - 1] == ' ')
        length--;
    return length > 0 && ql_word_index(words, line, length) >= 0 && !ql_is_digit(line[length]);
}

size_t ql_given_column(const struct ql_cells *names, const char *given)
{
    if (ql_match(given, "#$") && strlen(given) < sizeof "1000000")
        return strtoul(given, NULL, 10) - 1;
    for (size_t i = 0; i < names->count; i++)
        if (strcasecmp(ql_cell(names, i), given) == 0)
            return i;
    return QL_NO_COLUMN;
}

/* In a space-separated table, a date and its time of day are one cell. */
static void join_dates(struct ql_cells *row)
{
    for (size_t i = 0; i + 1 < row->count; i++)
        if (strchr(ql_cell(row, i + 1), ':') && ql_match(ql_cell(row, i), "#-#-#$"))
            ql_join_cells(row, i);
}

/* Several tabs in a row may only align the columns. A row with "" has a real empty cell. */
static void drop_aligning_tabs(struct ql_cells *row, size_t width)
{
    size_t filled = 0;
    for (size_t i = 0; i < row->count; i++)
        filled += *ql_cell(row, i) != '\0';
    if (filled != width || filled == 0)
        return;
    for (size_t i = row->count; i-- > 0;)
        if (!*ql_cell(row, i))
            ql_drop_cell(row, i);
}

bool ql_cut_row(struct ql_table *table, const char *text)
{
    const bool whole = ql_cut(&table->row, text, table->separator);
    if (table->row.count > table->width && table->separator == ' ')
        join_dates(&table->row);
    if (table->row.count > table->width && table->separator == '\t' && !strstr(text, "\"\""))
        drop_aligning_tabs(&table->row, table->width);
    return whole;
}

/* `text` starts inside a quoted cell. Returns what follows the closing quote, or NULL. */
static const char *after_closing_quote(const char *text)
{
    const char *quote = strchr(text, '"');
    while (quote && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    return quote ? quote + 1 : NULL;
}

/* Appends lines to table->joined until the open cell and any later ones are closed. A quote closes
 * a cell only before a separator or at the end of a line. Any other quote starts a cell of a later
 * row, so the first quote was a stray one. */
static int read_to_closing_quote(struct ql_work *work, struct ql_table *table, char separator,
                                 bool *closed)
{
    *closed = false;
    while (!*closed && table->joined.length < QL_MAX_LINE) {
        char *line = NULL;
        QL_TRY(ql_next_line(work, table->lines, &line));
        if (!line)
            break;
        ql_append_char(&table->joined, '\n');
        ql_append_text(&table->joined, line);
        QL_TRY(ql_buffer_status(work, &table->joined));
        const char *rest = after_closing_quote(line);
        if (!rest)
            continue;
        if (*rest != separator && !strchr(",;\t ", *rest))
            break;
        *closed = ql_cut(&table->row, rest, separator);
        QL_TRY(ql_cells_status(work, &table->row));
    }
    return QLOSS_OK;
}

int ql_join_quoted_lines(struct ql_work *work, struct ql_table *table, char separator,
                         const char *line, const char **text)
{
    *text = line;
    if (!strchr(line, '"') || ql_cut(&table->row, line, separator))
        return QLOSS_OK;
    const size_t first_length = strlen(line);
    table->joined.length = 0;
    ql_append_text(&table->joined, line);
    QL_TRY(ql_buffer_status(work, &table->joined));

    bool closed = false;
    const struct ql_line_position second_line = ql_hold_lines(table->lines);
    QL_TRY(read_to_closing_quote(work, table, separator, &closed));
    if (!closed) {
        ql_rewind_lines(table->lines, second_line);
        table->joined.data[first_length] = '\0';
    }
    ql_release_lines(table->lines);
    *text = table->joined.data;
    return QLOSS_OK;
}

static bool has_all_cells(struct ql_table *table, const char *line)
{
    size_t filled = 0;
    ql_cut(&table->row, line, table->separator);
    for (size_t i = 0; i < table->row.count; i++)
        filled += *ql_cell(&table->row, i) != '\0';
    return table->separator != ' ' && table->width > 1 && filled >= table->width;
}

/* Files that were joined end to end have their header more than once. */
static bool repeats_header(const struct ql_table *table, const char *line)
{
    const struct ql_buffer *header =
        table->header.line ? &table->header_text : &table->last_title.text;
    if (table->width > 1)
        return strcasecmp(line, ql_buffer_text(header)) == 0;
    return strcmp(line, ql_buffer_text(header)) == 0;
}

static bool is_skipped(struct ql_table *table, const char *line)
{
    if (ql_is_empty_row(line))
        return !table->keeps_empty_rows;
    if (table->header.line && repeats_header(table, line)) {
        table->repeated_headers++;
        return true;
    }
    if (ql_is_digit(*line))
        return false;
    if (repeats_header(table, line) || (table->rows == 0 && ql_is_rule(line)))
        return true;
    if (ql_is_remark(line))
        return !(table->keeps_hash_rows && *line == '#' && has_all_cells(table, line));
    if (table->rows == 0 || table->keeps_totals || !ql_is_total_row(line))
        return false;
    if (!table->warned_of_total)
        ql_warn(table->warnings, QL_OF_INPUT,
                "line %zu looks like a row of totals, so it is left out; if it is an ordinary row, "
                "change its label (such as Total or Sum)",
                table->lines->number);
    table->warned_of_total = true;
    return true;
}

static int report_open_quote(struct ql_work *work, struct ql_table *table)
{
    if (table->row.count < table->needed_columns)
        return QL_FAIL(work, QLOSS_EINVAL,
                       "%s:%zu: a quote is not closed in column %zu; close or remove the quote, or "
                       "remove the line if it is truncated",
                       table->lines->name, table->row_line, table->row.count + 1);
    if (!table->warned_of_quote)
        ql_warn(table->warnings, QL_OF_INPUT,
                "line %zu: a quote is not closed in column %zu, so the rest of the line is not "
                "read; close or remove the quote",
                table->row_line, table->row.count + 1);
    table->warned_of_quote = true;
    return QLOSS_OK;
}

int ql_next_row_of(struct ql_work *work, struct ql_table *table, bool *found)
{
    char *line = NULL;
    *found = false;
    do {
        QL_TRY(ql_next_line(work, table->lines, &line));
        if (!line)
            return QLOSS_OK;
    } while (is_skipped(table, line));
    table->row_line = table->lines->number;
    table->row_text = line;
    table->open_quote = !ql_cut_row(table, line);
    if (table->open_quote) {
        QL_TRY(ql_join_quoted_lines(work, table, table->separator, line, &table->row_text));
        table->open_quote = !ql_cut_row(table, table->row_text);
        QL_TRY(ql_cells_status(work, &table->row));
        if (table->open_quote && table->needed_columns > 0)
            QL_TRY(report_open_quote(work, table));
    }
    table->rows++;
    *found = true;
    return QLOSS_OK;
}

int ql_need_columns(struct ql_work *work, struct ql_table *table, size_t count)
{
    table->needed_columns = count;
    if (table->open_quote_in_header)
        return QL_FAIL(work, QLOSS_EINVAL,
                       "%s:%zu: a quote is not closed in column %zu of the header; close or remove "
                       "the quote",
                       table->lines->name, table->header.line, table->names.count + 1);
    return table->open_quote ? report_open_quote(work, table) : QLOSS_OK;
}

void ql_table_free(struct ql_table *table)
{
    ql_buffer_free(&table->header_text);
    ql_buffer_free(&table->first_title.text);
    ql_buffer_free(&table->last_title.text);
    ql_buffer_free(&table->joined);
    ql_cells_free(&table->names);
    ql_cells_free(&table->row);
}
