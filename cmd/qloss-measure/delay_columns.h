/* Reads the key percentile=, and writes the delays in the rows of the time table. */
#ifndef QL_MEASURE_DELAY_COLUMNS_H
#define QL_MEASURE_DELAY_COLUMNS_H

#include "qloss-measure/measurement.h"

/* Sets *percentile to NAN if the key is not given. */
int ql_read_percentile(const struct ql_params *params, double *percentile);
/* Refuses percentile= on the command line if the log has no round-trip times. */
int ql_check_percentile(const struct ql_params *params, const struct ql_flows *log);

/* Sets the delays of the time table's next row. `flow` is NULL if the input is a runs table. */
void ql_set_interval_delays(struct ql_writer *out, const struct ql_flow *flow,
                            const struct ql_delay_totals *totals);

#endif
