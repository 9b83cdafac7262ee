/* Sources of TCP that always have data, packet by packet: Reno (RFC 5681) and CUBIC (RFC 9438).
 * Times are in mean service times.
 *
 * A flow keeps as many packets in flight as its window W allows, from W = 10. A packet is
 * acknowledged one round trip after it leaves the port, plus a random part of its own time, without
 * which flows lock in phase. A loss is found when a later packet is acknowledged, and the first
 * among the packets sent since the last cut makes a cut. If all in flight is lost, the flow times
 * out. The timeout doubles until a packet is acknowledged. */
#ifndef QL_SIM_TCP_H
#define QL_SIM_TCP_H

#include "sim/arrivals.h"

struct ql_tcp_flow;
struct ql_tcp_path;

/* Zeroed, it has no flows. */
struct ql_tcp {
    struct ql_work *work;
    const gsl_rng *random;
    double second;
    struct ql_tcp_flow *flows;
    struct ql_tcp_path *paths; /* one for each class */
    size_t flow_count, path_count;
    struct ql_heap timers;       /* of flows with nothing on its way; index = the flow's */
    struct ql_tcp_flow *sending; /* the flow that may send now, or NULL */
    double now;

    double bdp;      /* packets that the longest round trip holds */
    size_t starting; /* flows in their first slow start */
    uint64_t reductions, sent;
};

int ql_tcp_new(struct ql_work *work, const struct ql_sim *sim, const gsl_rng *random,
               struct ql_tcp *tcp);
void ql_tcp_rebase(struct ql_tcp *tcp, double by);

/* Gives the next packet, if one is sent by the time `until`. Its fate must then be told. */
bool ql_tcp_next(struct ql_tcp *tcp, double until, struct ql_arrival *packet);
/* The fate of a packet: that it joined the port's queue, and later, when it leaves. */
void ql_tcp_enqueued(struct ql_tcp *tcp, struct ql_arrival *packet);
void ql_tcp_leaves(struct ql_tcp *tcp, const struct ql_arrival *packet, double time);

#endif
