/* Finds where the rows start in a log that is a table, a list of numbers or a pattern of 0 and 1.
 * log.c uses this. */
#ifndef QL_LOG_TABLE_SEARCH_H
#define QL_LOG_TABLE_SEARCH_H

#include "qloss-measure/log/state.h"
#include "table/table.h"

int ql_find_log_table(struct ql_log *log, struct ql_table *table, enum ql_table_search *result);

/* Whether the line could be a row under the header that was found. Such a line is no sign of
 * another format, even if one of its cells quotes ping. */
bool ql_may_be_log_row(struct ql_table *table, const char *line);

#endif
