/* Gives ql_find_table() the rules by which it tells a log's header and first row from the titles
 * above them. log.c calls this. */
#include "qloss-measure/log/table_search.h"

#include "qloss-measure/log/log_columns.h"
#include "qloss-measure/log/status.h"
#include "table/column_name.h"

#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 10 }; /* digits; a longer line of 0 and 1 is a pattern */

static bool is_known_name(const void *log, const char *name)
{
    return ql_is_log_column_name(((const struct ql_log *)log)->options, name);
}

static bool has_number(const struct ql_cells *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (ql_starts_number(ql_cell(row, i)))
            return true;
    return false;
}

static bool is_row_without_header(const struct ql_log_options *options,
                                  const struct ql_table *table,
                                  const struct ql_log_columns *columns)
{
    const struct ql_cells *row = &table->row;
    if (table->separator == ' ' && strchr(ql_cell(row, 0), ','))
        return false;
    if (!ql_columns_show_loss(columns)) {
        double number = 0;
        if (ql_filled_width(row) > 1)
            return ql_starts_number(ql_cell(row, 0)) && ql_starts_number(ql_cell(row, 1));
        return ql_parse_double(ql_cell(row, 0), '.', &number) || ql_match(ql_cell(row, 0), "0x");
    }

    /* The user gave the columns by number. */
    uint64_t count = 0;
    const char *status = ql_cell(row, columns->of[QL_STATUS_COLUMN]);
    for (size_t role = 0; role < QL_COLUMN_ROLES; role++)
        if (ql_has_role(columns, role) && columns->of[role] >= row->count)
            return false;
    if (ql_match(ql_cell(row, columns->of[QL_RTT_COLUMN]), "*:$"))
        return false; /* a title such as "Site: 12" */
    if (ql_has_role(columns, QL_SEQ_COLUMN))
        return ql_parse_count(ql_cell(row, columns->of[QL_SEQ_COLUMN]), &count);
    return has_number(row) || ql_read_status(status) != QL_FATE_UNKNOWN ||
           (options->status_ok && strcasecmp(status, options->status_ok) == 0);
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

static size_t numbers_in_roles(const struct ql_table *table, const struct ql_log_columns *columns)
{
    size_t count = 0;
    for (size_t i = 0; i < table->width; i++)
        count += ql_role_of_column(columns, i) < QL_COLUMN_ROLES &&
                 ql_starts_number(ql_cell(&table->row, i));
    return count;
}

static bool is_first_row(const void *log, const struct ql_table *table)
{
    const struct ql_log_options *options = ((const struct ql_log *)log)->options;
    const struct ql_header header = table->header;
    struct ql_log_columns columns;
    ql_find_log_columns(options, table, &columns);
    if (!header.line ||
        (header.known == 0 && table->separator == ' ' && ql_columns_show_loss(&columns)))
        return is_row_without_header(options, table, &columns);
    if (!ql_columns_show_loss(&columns) || is_another_header(&table->row))
        return false;
    const bool same_width = table->row.count == table->width;
    const char *first = ql_cell(&table->row, 0);
    if (table->width == 1)
        return ql_starts_number(first) || ql_read_flag(first) >= 0 || ql_is_blank_cell(first) ||
               ql_is_loss_word(first) || ql_read_status(first) == QL_ARRIVED || options->status_ok;
    const bool has_extra_cells = table->row.count > table->width;
    if (table->separator != ' ')
        return same_width || ql_starts_number(first) ||
               (has_extra_cells && numbers_in_roles(table, &columns) > 0);

    /* A space-separated line of words may be a sentence. */
    const bool has_seq_or_flag =
        ql_has_role(&columns, QL_SEQ_COLUMN) || ql_has_flag_column(&columns);
    if (header.known >= table->width)
        return same_width || ql_starts_number(first);
    if (has_extra_cells && 2 * header.known > table->width &&
        numbers_in_roles(table, &columns) >= 2)
        return true;
    return same_width &&
           (has_seq_or_flag || 2 * header.known >= table->width || ql_has_column_keys(options)) &&
           (has_number(&table->row) || ql_has_column_keys(options));
}

/* A pattern has many_digits packets on a line, so it is not a table. */
static bool is_pattern(void *log, const struct ql_table *table, const char *line)
{
    const struct ql_header header = table->header;
    const size_t role = ql_role_of_header(table);
    const bool has_columns = header.line && role == QL_COLUMN_ROLES &&
                             (header.separator != ' ' || 2 * header.known > header.names);
    const bool named_flags = role == QL_LOST_COLUMN || role == QL_RECEIVED_COLUMN;
    const bool names_no_loss = role >= QL_ARRIVAL_COLUMN; /* a time, Info, or no role */
    const bool many_digits =
        strlen(line) > LONGEST_NUMBER || (named_flags && ql_match(line, "#$") && line[1]);
    return many_digits && !line[strspn(line, "01, \t")] && !has_columns &&
           (named_flags || names_no_loss) &&
           !ql_has_column_keys(((const struct ql_log *)log)->options);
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
    return !ql_cut(&table->row, line, table->separator) || table->row.count >= table->width;
}
