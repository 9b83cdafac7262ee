/* A log of losses: a capture with RTP, the output of ping or fping, sequence numbers, or a 0 or 1
 * for each packet. */
#ifndef QL_TRACE_LOG_H
#define QL_TRACE_LOG_H

#include "trace/file.h"
#include "trace/flows.h"

/* Call ql_flows_free whether or not this succeeds. Every flow has packets. */
int ql_log_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_flows *flows);

#endif
