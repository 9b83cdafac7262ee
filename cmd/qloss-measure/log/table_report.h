/* The warnings and the lines of -v about a whole log table, given after its rows are read.
 * table_log.c and bare_values.c use this. */
#ifndef QL_LOG_TABLE_REPORT_H
#define QL_LOG_TABLE_REPORT_H

#include "qloss-measure/log/row.h"

/* Gives the warnings that depend on the whole table, and explains its columns and lines for -v. */
void ql_report_table(const struct ql_row_reader *reader);

/* Warns of the rows in log->unknown, and explains the lines for -v. `used` rows were packets. */
void ql_report_rows(struct ql_log *log, const struct ql_table *table, size_t used);

#endif
