/* Statistics of a flow's transit times. A transit time is a round-trip time, or the one-way delay
 * of an RTP packet plus an unknown constant. All times are in seconds. */
#ifndef QL_FLOW_DELAYS_H
#define QL_FLOW_DELAYS_H

#include "qloss-measure/flow/receipts.h"

#include <math.h>

/* The jitter estimator of RFC 3550, 6.4.1. In the order of arrival, with D the change in transit,
 *
 *     J' = J + (|D| - J) / 16
 *
 * Zero it to start. */
struct ql_jitter_estimate {
    double J;
    double sum, max, count; /* of the values that J has taken */
};

static inline void ql_update_jitter(struct ql_jitter_estimate *e, double D)
{
    e->J += (fabs(D) - e->J) / 16;
    e->sum += e->J;
    if (e->J > e->max)
        e->max = e->J;
    e->count++;
}

/* Totals over the packets of one interval of the time table. Zero it to start. */
struct ql_delay_totals {
    double transits, transit_sum, max_transit; /* the count, sum and maximum of the transit times */
    double jitters, jitter_sum;                /* the count and sum of the jitter estimates */
};

void ql_add_delay(struct ql_delay_totals *totals, const struct ql_receipt *receipt);

/* Finds the least transit time that `percent` of the `count` known transit times do not exceed.
 * This is the nearest-rank percentile, and it is exact. `count` must be positive. */
int ql_transit_percentile(struct ql_work *work, const struct ql_receipts *receipts, double count,
                          double percent, double *transit);

#endif
