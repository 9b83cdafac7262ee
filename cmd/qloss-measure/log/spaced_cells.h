/* Puts the words of a space-separated row into the table's columns. shape.c and table_log.c use
 * this. */
#ifndef QL_LOG_SPACED_CELLS_H
#define QL_LOG_SPACED_CELLS_H

#include "qloss-measure/log/row.h"

/* Joins the words that belong to one cell, such as "20 ms" and "Request timed out". Other extra
 * words stay at the end of the row. In a table of one column, it removes a comment. */
void ql_tidy_cells(const struct ql_row_reader *reader, struct ql_table *table);

/* Whether the cell has a value that is known in a column of this role. An empty cell has none. */
bool ql_suits_role(const struct ql_row_reader *reader, size_t role, const char *cell);

#endif
