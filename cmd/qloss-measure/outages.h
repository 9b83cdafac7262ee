/* Writes the outages table. Each row is written as its outage ends, so none is kept in memory. */
#ifndef QL_MEASURE_OUTAGES_H
#define QL_MEASURE_OUTAGES_H

#include "qloss-measure/measurement.h"

int ql_write_outages(const struct measure_task *task, struct ql_writer *out);

/* The date of a moment in the task's flow, or "nan". `stamp` is in seconds after the log's first
 * time. */
const char *ql_task_date(const struct measure_task *task, double stamp, char room[QL_DATE_SIZE]);

#endif
