/* A flow's packets, in the order in which they were sent, as runs and in time. A lost packet's time
 * lies evenly between those of the packets received around it. */
#ifndef QL_LOG_HISTORY_H
#define QL_LOG_HISTORY_H

#include "log/runs.h"
#include "log/sequence.h"
#include "log/timeline.h"

/* Set the first four, and zero the rest. */
struct ql_history {
    struct ql_run_sink *runs;     /* may be NULL */
    struct ql_timeline *timeline; /* may be NULL */
    double playout;               /* a packet that is delayed by more is lost; may be INFINITY */
    double interval; /* seconds from packet to packet, if the log has no stamps; or 0 */

    double discarded;
    double duration, max_outage; /* NAN if there are no times */

    bool stamped, started;
    double start, last; /* the times of the first packet, and of the last that was received */
    uint64_t pending;   /* lost since then */
    uint64_t place;
};

/* Each of these goes through all the packets, and closes the runs and the timeline. */
int ql_follow_sequence(struct ql_work *work, const struct ql_sequence *sequence,
                       struct ql_history *history);
int ql_follow_pattern(struct ql_work *work, const struct ql_pattern *pattern,
                      struct ql_history *history);

#endif
