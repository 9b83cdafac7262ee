/* Goes through a flow's packets in the order in which they were sent, and makes its runs, its time
 * table, its duration and its outages. The code that reports measured losses uses this.
 *
 * A lost packet is at its own stamp if the log gives one. Otherwise it lies evenly between the
 * stamps around it. Before the first stamp and after the last, packets are taken to come at the
 * mean interval. The same holds on both sides of a pause between two invocations of ping. */
#ifndef QL_FLOW_HISTORY_H
#define QL_FLOW_HISTORY_H

#include "channel/runs.h"
#include "channel/timeline.h"
#include "qloss-measure/flow/sequence.h"

/* A burst of losses. A pause between two invocations of ping ends it. Times are in seconds. */
struct ql_outage {
    /* When the last packet before the burst arrived, or the time of the flow's first packet if the
     * flow starts with the burst. `time` counts from that first packet, and `stamp` is on the
     * log's time scale. */
    double time, stamp;
    double length; /* NAN if there are no times, or if the clock was set back meanwhile */
    uint64_t lost;
};

/* Receives each outage when it ends. */
struct ql_outage_sink {
    int (*put)(void *context, const struct ql_outage *outage);
    void *context;
    int status; /* of the first `put` that failed */
};

/* Set the first six members, and zero the rest. */
struct ql_history {
    struct ql_run_sink *runs;       /* may be NULL */
    struct ql_timeline *timeline;   /* may be NULL */
    struct ql_outage_sink *outages; /* may be NULL */
    struct ql_delay_totals *delays; /* of the timeline's open interval; may be NULL */
    double playout;                 /* a packet that is delayed by more is lost; may be INFINITY */
    double interval; /* seconds from packet to packet, if the log does not show it; or 0 */

    uint64_t lost[QL_EVIDENCE_KINDS]; /* the losses of a sequence, by their evidence */
    double duration, max_outage;      /* NAN if there are no times */

    bool stamped;                 /* the log has stamps */
    bool has_start;               /* start_time is set */
    bool anchored;                /* a packet since the last pause has been given a time */
    double start_time, last_time; /* of the first packet, and of the last one so far */
    uint64_t pending_losses;      /* packets that were lost since then, and have no time yet */
    bool last_was_lost;

    /* last_time and outage_start by the log's own clock. They are the same until that clock is set
     * back, because the times of the history never decrease. */
    double clock, outage_clock;
    bool outage_undated;    /* the open outage began in an invocation of ping that has no stamp */
    double outage_start;    /* the time of the last packet that was received */
    double outage_length;   /* of the open outage, so far */
    uint64_t outage_losses; /* the same; 0 if no outage is open */

    const struct ql_sequence *sequence; /* NULL for a pattern */
    uint64_t place;                     /* of the next packet */
    struct ql_receipt timeout; /* a timeout that is deferred, since a late reply may follow */
    uint64_t report_end;       /* the place after the last packet that the log reported as lost */
    enum ql_evidence evidence; /* of that report */
};

/* Each of these goes through all the packets, and closes the runs and the timeline. */
int ql_follow_sequence(struct ql_work *work, const struct ql_sequence *sequence,
                       struct ql_history *history);
int ql_follow_pattern(struct ql_work *work, const struct ql_pattern *pattern,
                      struct ql_history *history);

#endif
