/* Rare spells in which the traffic may lose much. A run that has met too few of them says nothing
 * of their part in the loss, however narrow its interval looks. */
#ifndef QL_SIM_RARE_EVENTS_H
#define QL_SIM_RARE_EVENTS_H

#include "sim/sim.h"

/* A source's stays in a state that is busier than its mean, the overloads of all together, or the
 * services of one great length. */
struct ql_rare_event {
    double per_packet; /* how many start, for each packet of the flow */
    double share;      /* of the flow's packets that come in them, or while the buffer drains */
};

struct ql_rare_events {
    struct ql_rare_event *kinds;
    size_t count;
    /* The packets of the flow in the longest mean stay: a run that missed one may have missed so
     * many losses. */
    double cluster;
};

/* `measured` is the rate of any flow that is not among the sources. */
int ql_find_rare_events(struct ql_work *work, const struct ql_sim *sim, double measured,
                        struct ql_rare_events *rare_events);

/* Whether so many packets meet enough spells of each kind that could move the loss by `margin`. */
bool ql_enough_rare_events(const struct ql_rare_events *rare_events, double packets, double margin);

#endif
