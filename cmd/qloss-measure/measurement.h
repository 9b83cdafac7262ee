/* Measures the losses of one flow, or of a runs table. This is the `solve` step of qloss-measure,
 * so it knows no keys or columns. */
#ifndef QL_MEASURE_MEASUREMENT_H
#define QL_MEASURE_MEASUREMENT_H

#include "channel/measure.h"
#include "model/tables.h"
#include "qloss-measure/flow/flows.h"
#include "qloss-measure/flow/history.h"

/* What to measure, and how. */
struct measure_task {
    const struct ql_flows *log; /* NULL if the input is a runs table */

    /* One of these two is NULL. */
    const struct ql_flow *flow;
    const struct ql_pattern *runs;

    enum ql_table_kind table;
    struct ql_block block;
    double confidence;
    double percentile; /* of the round-trip times, from 0 to 100; NAN if it is not wanted */
    double playout;    /* INFINITY if it is not given */
    double interval;   /* seconds between packets, from lambda; or 0 */

    /* The flow is one of several that the user did not choose. If it cannot give the table, it is
     * left out with a warning, which is no error. */
    bool optional;
};

/* Zero it to start. Only the members that the task's table needs are set. */
struct measure_result {
    bool left_out;                    /* the flow has no rows */
    const struct ql_pattern *pattern; /* the task's runs, or flow_pattern */
    struct ql_pattern flow_pattern;

    /* For the loss table. Times are in seconds, and are NAN if the log does not give them. */
    struct ql_measurement losses;
    double duration, max_outage;
    double mean_rtt, max_rtt, percentile_rtt;
    double jitter, max_jitter;
    double discarded; /* packets that came after the playout delay */

    /* For the block table: P(j,n) and its confidence limits. */
    struct ql_block *block;
    double *P_low, *P_high;
};

/* Measures for any table but the time and outages tables. Free the result whether or not this
 * succeeds. */
int ql_measure_losses(struct ql_work *work, const struct measure_task *task,
                      struct measure_result *result);
void ql_free_measure_result(struct measure_result *result);

/* Passes each interval to the timeline as soon as it ends, since their number has no limit.
 * The delays are added to `delays`, which the timeline's callback must read and then zero. */
int ql_measure_intervals(struct ql_work *work, const struct measure_task *task,
                         struct ql_timeline *timeline, struct ql_delay_totals *delays);

/* The same for the outages. */
int ql_measure_outages(struct ql_work *work, const struct measure_task *task,
                       struct ql_outage_sink *outages);

#endif
