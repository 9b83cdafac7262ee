/* Recognises the first row of a text trace, and chooses its time and size columns. The user's keys
 * come first, then the header's names, then the columns' positions. text.c calls this. */
#include "trace/columns.h"
#include "base/number.h"
#include "base/words.h"
#include "table/column_name.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* What ql_choose_columns() works on. */
struct choice {
    struct ql_work *work;
    const struct ql_trace_file *file;
    const struct ql_table *table;
    struct ql_trace_columns *columns;
};

#define BAD(s, number, ...) QL_BAD_LINE((s)->work, (s)->file->name, number, __VA_ARGS__)

bool ql_is_trace_name(const struct ql_trace_file *file, const char *name)
{
    const char *given = file->time_column;
    return ql_read_column_name(name).meaning != QL_MEANS_NOTHING ||
           (given && !ql_is_digit(*given) && strcasecmp(given, name) == 0);
}

/* With no header, only the forms of stamp.h count as times. A line in the format of date(1) is
 * taken as a title. */
static bool is_plain_time(const char *cell)
{
    struct ql_stamp stamp;
    return ql_parse_stamp(cell, 0, &stamp) != QL_NOT_A_TIME;
}

/* A lone "1000,64" may be one time or a time and a size. */
static bool is_lone_cell_with_comma(const struct ql_table *table)
{
    return table->row.count == 1 && table->separator == ' ' && strchr(ql_cell(&table->row, 0), ',');
}

static bool is_row_without_header(const struct ql_trace_file *file, const struct ql_table *table)
{
    size_t column = file->time_column ? ql_given_column(&table->names, file->time_column) : 0;
    if (column == QL_NO_COLUMN)
        column = 0;
    return is_plain_time(ql_cell(&table->row, column)) &&
           !(is_lone_cell_with_comma(table) && (file->size_column || file->time_column));
}

bool ql_is_first_trace_row(const struct ql_trace_file *file, const struct ql_table *table)
{
    const struct ql_header header = table->header;
    if (!header.line)
        return is_row_without_header(file, table);
    bool has_time = false;
    for (size_t i = 0; i < table->row.count && !has_time; i++)
        has_time = ql_is_time(ql_cell(&table->row, i));
    const bool time_is_named = file->time_column && !ql_is_digit(*file->time_column);
    if (!has_time || (header.in_comment && 2 * header.known < header.names && !time_is_named))
        return false;
    if (table->separator != ' ')
        return header.names > 1 || header.known > 0;

    /* A line of space-separated words is a title, unless the words look like column names. */
    const bool like_names = header.known > 0 || time_is_named || header.names == 1 ||
                            strpbrk(ql_buffer_text(&table->header_text), "_.");
    return table->row.count == table->names.count && like_names &&
           (table->names.count > 1 || header.names == 1);
}

static int given_column(const struct choice *s, const char *key, const char *given, size_t *column)
{
    *column = ql_given_column(&s->table->names, given);
    if (*column < s->table->row.count)
        return QLOSS_OK;
    return BAD(s, s->table->row_line,
               "%s=%.40s: no column has that name or number; give a name from the header, or a "
               "number from 1 to %zu",
               key, given, s->table->row.count);
}

/* Finds the column whose name has the most preferred meaning between `least` and `most`. Fails if
 * two columns tie. */
static int named_column(const struct choice *s, enum ql_meaning least, enum ql_meaning most,
                        const char *key, size_t *column)
{
    const struct ql_cells *names = &s->table->names;
    struct ql_column_name best = {0};
    size_t ambiguous = QL_NO_COLUMN;
    for (size_t i = 0; i < names->count; i++) {
        struct ql_column_name name = ql_read_column_name(ql_cell(names, i));
        if (name.meaning == QL_MEANS_GAP && s->file->times == QL_GAPS)
            name.meaning = QL_MEANS_STAMP;
        else if (name.meaning == QL_MEANS_STAMP && s->file->times == QL_GAPS)
            name.meaning = QL_MEANS_GAP;
        if (name.meaning < least || name.meaning > most || name.meaning < best.meaning)
            continue;
        if (name.meaning > best.meaning) {
            best = name;
            *column = i;
            ambiguous = QL_NO_COLUMN;
        } else if (i == *column + 1 && best.has_unit && best.shift == 0 && name.shift < 0) {
            s->columns->fraction = i;
            s->columns->fraction_shift = name.shift;
        } else if (!name.dissected || !best.dissected) {
            ambiguous = i;
        }
    }
    if (ambiguous == QL_NO_COLUMN)
        return QLOSS_OK;
    return BAD(s, s->table->header.line,
               "columns %zu and %zu, '%.40s' and '%.40s', have names with the same meaning; choose "
               "one with %s=",
               *column + 1, ambiguous + 1, ql_cell(names, *column), ql_cell(names, ambiguous), key);
}

/* With no header, the size column is the only numeric column other than the time. */
static int find_unnamed_size(const struct choice *s)
{
    struct ql_trace_columns *c = s->columns;
    for (size_t i = 0; i < s->table->row.count && *ql_cell(&s->table->row, i) != '#'; i++) {
        const char *cell = ql_cell(&s->table->row, i);
        double number = 0.5;
        if (i == c->time || !(ql_parse_double(cell, ',', &number) || is_plain_time(cell)))
            continue;
        if (c->by_position && (c->size != QL_NO_COLUMN || number != floor(number)))
            return BAD(
                s, s->table->row_line,
                "column %zu, '%.40s': a trace with no header must have only a time and a size in "
                "whole bytes; add a header line, or give time_column= and size_column=",
                i + 1, cell);
        if (c->size != QL_NO_COLUMN || number != floor(number) || i < c->time) {
            c->size = QL_NO_COLUMN;
            return QLOSS_OK;
        }
        c->size = i;
    }
    return QLOSS_OK;
}

static int find_size(const struct choice *s)
{
    const struct ql_cells *names = &s->table->names;
    struct ql_trace_columns *c = s->columns;
    const char *given = s->file->size_column;
    if (given && strcasecmp(given, "none") != 0)
        QL_TRY(given_column(s, "size_column", given, &c->size));
    else if (!given && names->count > 0)
        QL_TRY(named_column(s, QL_MEANS_INNER_SIZE, QL_MEANS_SIZE, "size_column", &c->size));
    else if (!given)
        QL_TRY(find_unnamed_size(s));
    if (c->size == c->time)
        return BAD(s, s->table->row_line,
                   "column %zu cannot be both the time and the size; give different columns with "
                   "time_column= and size_column=",
                   c->time + 1);
    const struct ql_column_name name = ql_read_column_name(ql_cell(names, c->size));
    if (name.bits && s->file->size_unit == QL_SIZES_IN_BYTES)
        return BAD(s, s->table->row_line,
                   "size_unit= conflicts with the unit in the column name '%.40s'; remove "
                   "size_unit=, or rename the column",
                   ql_cell(names, c->size));
    c->bits = name.bits || s->file->size_unit == QL_SIZES_IN_BITS;
    if (c->bits && c->size == QL_NO_COLUMN && !given)
        return BAD(s, s->table->row_line, "%s",
                   "size_unit= is given, but no column is recognised as the packet size; choose "
                   "the column with size_column=, or remove size_unit=");
    c->inner = name.meaning == QL_MEANS_INNER_SIZE && !given;
    for (size_t i = 0; !given && c->size == QL_NO_COLUMN && i < names->count; i++)
        if (ql_read_column_name(ql_cell(names, i)).sizelike)
            snprintf(c->passed_over, sizeof c->passed_over, "%s", ql_cell(names, i));
    return QLOSS_OK;
}

/* Refuses a first row that has no header and can be read in two ways. */
static int check_row_without_header(const struct choice *s)
{
    const struct ql_table *table = s->table;
    const char *first = ql_cell(&table->row, 0);
    const char *second = ql_cell(&table->row, 1);
    if (is_lone_cell_with_comma(table) && strncmp(first, "0,0", 3) != 0 &&
        strlen(strchr(first, ',')) < sizeof ",00000")
        return BAD(s, table->row_line,
                   "'%.40s' may be a time and a size, or one time with a decimal comma; add the "
                   "header line 'time,size' or 'time' to say which, or give size_column=2 if the "
                   "second number is a size",
                   first);
    if (table->separator == ' ' && !s->file->time_column && *second && *second != '#' &&
        !is_plain_time(second))
        return BAD(s, table->row_line,
                   "'%.60s' is not a time followed by a size, and is not tcpdump or tshark output; "
                   "say which columns to read with time_column= and size_column=",
                   table->row_text);
    const char *title = ql_buffer_text(&table->last_title.text);
    if (ql_read_column_name(title).shift < 0 && !s->file->has_unit)
        return BAD(s, table->last_title.number,
                   "the line '%.60s' mentions a time unit, but is not a header that names the "
                   "columns; give the unit of the times with time_unit=",
                   title);
    return QLOSS_OK;
}

/* Wireshark's I/O graph is exported with the column "Interval start". */
static int refuse_intervals(const struct choice *s, size_t column)
{
    const char *name = ql_cell(&s->table->names, column);
    if (!ql_name_is(name, "start", "interval|time|s|ms") || !ql_read_column_name(name).gaplike)
        return QLOSS_OK;
    return BAD(s, s->table->header.line,
               "the column '%.40s' shows that each row summarises an interval; give a trace with "
               "one row for each packet, such as Wireshark's packet list",
               name);
}

static int find_time(const struct choice *s)
{
    const struct ql_table *table = s->table;
    size_t *column = &s->columns->time;
    if (s->file->time_column)
        return given_column(s, "time_column", s->file->time_column, column);
    *column = table->header.line ? QL_NO_COLUMN : 0;
    QL_TRY(named_column(s, QL_MEANS_DATE, QL_MEANS_STAMP, "time_column", column));
    if (*column != QL_NO_COLUMN)
        return QLOSS_OK;
    return BAD(s, table->header.line,
               "no name in the header '%.60s' is recognised as a timestamp or an inter-arrival "
               "time; choose the column with time_column=",
               ql_buffer_text(&table->header_text));
}

int ql_choose_columns(struct ql_work *work, const struct ql_trace_file *file,
                      const struct ql_table *table, struct ql_trace_columns *columns,
                      struct ql_time_reader *times)
{
    const struct choice s = {work, file, table, columns};
    *columns = (struct ql_trace_columns){.size = QL_NO_COLUMN,
                                         .fraction = QL_NO_COLUMN,
                                         .by_position = !table->header.line && !file->time_column,
                                         .times = QL_EITHER};
    if (!table->header.line)
        QL_TRY(check_row_without_header(&s));
    QL_TRY(find_time(&s));
    if (file->times == QL_EITHER)
        QL_TRY(refuse_intervals(&s, columns->time));

    const char *time_name = ql_cell(&table->names, columns->time);
    const struct ql_column_name name = ql_read_column_name(time_name);
    if (file->has_unit && name.has_unit && file->shift != name.shift)
        return BAD(&s, table->row_line,
                   "time_unit= conflicts with the unit in the column name '%.40s'; remove "
                   "time_unit=, or rename the column",
                   time_name);
    times->has_unit = file->has_unit || name.has_unit;
    times->shift = file->has_unit ? file->shift : name.shift;
    if (name.gaplike)
        columns->times = QL_GAPS;
    else if (name.meaning == QL_MEANS_STAMP)
        columns->times = QL_STAMPS;
    return find_size(&s);
}
