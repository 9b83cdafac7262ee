/* Rare events in which the traffic may lose many packets. A run that has seen too few of them
 * cannot estimate their contribution to the loss, however narrow its confidence interval is. sim.c
 * checks for this. */
#ifndef QL_SIM_RARE_EVENTS_H
#define QL_SIM_RARE_EVENTS_H

#include "qloss-sim/engine/types.h"

/* One kind of rare event: a source's sojourn in a state with more than its mean rate, an overload
 * by all the sources together, or a very long service. */
struct ql_rare_event {
    double per_packet; /* the number of events per packet of the flow */
    double share; /* the fraction of the flow's packets that arrive during the events, or while the
                     buffer drains */
};

struct ql_rare_events {
    struct ql_rare_event *kinds;
    size_t count;
    /* The number of the flow's packets in the longest kind of event, on average. A run that missed
     * one event may have missed this many losses. */
    double cluster;
};

/* `measured` is the rate of any flow that is not among the sources. */
int ql_find_rare_events(struct ql_work *work, const struct ql_sim *sim, double measured,
                        struct ql_rare_events *rare_events);

/* Whether a run of `packets` packets is expected to contain enough events of each kind that could
 * change the loss by `margin`. */
bool ql_enough_rare_events(const struct ql_rare_events *rare_events, double packets, double margin);

#endif
