/* One first-come, first-served link. */
#ifndef QL_SIM_LINK_H
#define QL_SIM_LINK_H

#include "base/work.h"

/* The buffer is full if the K-th last packet admitted has yet to leave. */
struct ql_link {
    double *departures; /* a ring of the last K */
    size_t K, oldest;
    double last;
    double burst; /* the flow's packets that it has just lost in a row */
};

/* Times are in mean service times. A departure this close to an arrival comes before it. */
#define QL_TIE 1e-9

int ql_link_new(struct ql_work *work, size_t K, struct ql_link *link);

/* Moves the origin of time forward, which keeps the clock's resolution. */
void ql_link_rebase(struct ql_link *link, double by);

/* True if the packet is lost. */
static inline bool ql_link_offer(struct ql_link *link, double time, double service)
{
    if (link->departures[link->oldest] > time + QL_TIE)
        return true;
    link->last = (link->last > time ? link->last : time) + service;
    link->departures[link->oldest] = link->last;
    link->oldest = link->oldest + 1 < link->K ? link->oldest + 1 : 0;
    return false;
}

#endif
