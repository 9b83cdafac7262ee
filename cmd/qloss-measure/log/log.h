/* Reads a log of losses into flows. The log is a capture with RTP, the output of ping or fping, or
 * a table. log.c finds out which, and log_line.c holds what the text formats share. input.c
 * uses this.
 *
 * Every line or packet is counted, is known not to be a probe, or is reported. Where a log has its
 * own totals or clocks, the count is checked against them. */
#ifndef QL_LOG_LOG_H
#define QL_LOG_LOG_H

#include "capture/stream.h"
#include "qloss-measure/flow/flows.h"
#include "qloss-measure/log/options.h"

/* Zero the flows first, and call ql_flows_free whether or not this succeeds. */
int ql_log_load(struct ql_work *work, const struct ql_log_options *options, struct ql_flows *flows);

#endif
