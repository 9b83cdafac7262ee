/* The streams or hosts of a log, as the keys pick them and as the columns name them. */
#ifndef QL_BIND_STREAMS_H
#define QL_BIND_STREAMS_H

#include "record/point.h"
#include "trace/flows.h"

/* Plans the column of one label, if the run's first log has such labels. `flows` is that log, or
 * NULL for a later point. */
void ql_plan_label(const struct ql_point *point, const struct ql_flows *flows, size_t label,
                   struct ql_plan *plan);

/* Calls `answer` for each flow that the keys pick, with the columns of its labels set. */
int ql_each_stream(struct ql_point *point, const struct ql_flows *flows,
                   int (*answer)(struct ql_point *point, const struct ql_flow *flow,
                                 bool among_others));

#endif
