/* Tells the rows of a log table from the other lines among and below them, such as a footer or a
 * second table. table_log.c and rtp_table.c read their rows through this. */
#ifndef QL_LOG_SHAPE_H
#define QL_LOG_SHAPE_H

#include "qloss-measure/log/log_columns.h"
#include "qloss-measure/log/state.h"

/* What the rows so far look like. */
struct ql_row_shape {
    size_t index_column; /* the column that numbers or times the rows, or QL_NO_COLUMN */

    /* The last row's cell in that column, and the count of digits at its start. With no index
     * column, both come from column 1: `last` from its latest text, and `digits` from its latest
     * number. */
    char last[QL_TIME_SIZE];
    size_t digits;
    size_t last_line;
    bool had_short_row;
    bool has_prefix; /* the first row starts with a label such as "reply:" */

    size_t second_width;   /* the cells in the header of a second table; 0 outside such a table */
    size_t second_row;     /* table->rows at that header */
    size_t headers_before; /* table->repeated_headers at that line */
};

struct ql_row_reader;

/* Call it at the first row. */
void ql_start_shape(struct ql_row_reader *reader);

/* As ql_next_row_of(), but leaves out the lines that do not have the shape of the earlier rows. */
int ql_next_log_row(struct ql_row_reader *reader, struct ql_table *table, bool *found);

/* Counts the current row in log->unknown, as a line that is not a packet. */
void ql_leave_out_row(struct ql_log *log, const struct ql_table *table);

/* Whether the file ends within the cell, which then holds only the first digits of the sequence
 * number `next`. If so, this gives the warning. */
bool ql_is_cut_number(struct ql_log *log, const struct ql_table *table, size_t column,
                      uint64_t next);

/* Whether a line is a summary by its words alone, such as "Average: 20" or "9 packets sent". */
bool ql_is_summary_text(const char *text);

#endif
