/* Retransmission over a measured loss pattern. The slots after the pattern's end are good. */
#ifndef QL_ARQ_MEASURED_H
#define QL_ARQ_MEASURED_H

#include "channel/runs.h"
#include "search.h"

struct ql_measured_path {
    const struct ql_pattern *pattern;
    unsigned long seed; /* decides which requests are lost */
    double confidence;
};

int ql_resend_on_runs(struct ql_work *work, const struct ql_measured_path *path,
                      const struct ql_schedule *schedule, struct ql_resent *resent);

/* The same at the least latency that leaves at most `max_residual`. The schedule's own latency is
 * not used. Returns QLOSS_ENOANSWER if no latency is enough. */
int ql_least_latency_on_runs(struct ql_work *work, const struct ql_measured_path *path,
                             const struct ql_schedule *schedule, double max_residual,
                             struct ql_resent *resent);

/* Passes the packets after repair to `sink`, and closes it. */
int ql_remaining_after_resending(struct ql_work *work, const struct ql_measured_path *path,
                                 const struct ql_schedule *schedule, struct ql_run_sink *sink);

#endif
