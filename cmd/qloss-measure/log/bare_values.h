/* Reads the logs that have no named columns: a pattern of 0 and 1, and a lone column of numbers.
 * table_log.c uses this. */
#ifndef QL_LOG_BARE_VALUES_H
#define QL_LOG_BARE_VALUES_H

#include "qloss-measure/log/state.h"
#include "table/table.h"

/* Appends packets that have no numbers and no times. `evidence` matters only if they were lost. */
void ql_append_untimed(struct ql_sequence *sequence, bool lost, enum ql_evidence evidence,
                       uint64_t count);

/* A pattern has a 0 or 1 for each packet, and many packets on a line. */
int ql_read_log_pattern(struct ql_log *log, const struct ql_table *table);

/* A lone column has no header, and holds sequence numbers or a 0 or 1 for each packet. The table
 * must be at its first row for both functions. */
bool ql_is_lone_column(const struct ql_table *table);
int ql_read_lone_column(struct ql_log *log, struct ql_table *table);

#endif
