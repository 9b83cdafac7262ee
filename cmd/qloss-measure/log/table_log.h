/* Reads a log that is a table, a list of numbers or a pattern of 0 and 1, once table_search.c has
 * found it. log.c uses this. */
#ifndef QL_LOG_TABLE_LOG_H
#define QL_LOG_TABLE_LOG_H

#include "qloss-measure/log/state.h"
#include "table/table.h"

/* Reads what was found, or refuses the log as being in no known format. */
int ql_read_log_table(struct ql_log *log, struct ql_table *table, enum ql_table_search result);

#endif
