/* Packet-level TCP senders that always have data: Reno (RFC 5681) and CUBIC (RFC 9438). sim.c
 * creates them and run.c drives them. Times are in mean service times.
 *
 * A flow keeps as many packets in flight as its window W allows, starting from W = 10. A packet is
 * acknowledged one round trip after it leaves the port, plus a random fraction of its service time.
 * Without that jitter, flows lock in phase. A loss is detected when a later packet is acknowledged.
 * The first loss among the packets sent since the last window reduction causes a new reduction. If
 * every packet in flight is lost, the flow times out. The timeout doubles until a packet is
 * acknowledged. */
#ifndef QL_SIM_TCP_H
#define QL_SIM_TCP_H

#include "qloss-sim/engine/events.h"
#include "qloss-sim/engine/packet.h"
#include "qloss-sim/engine/types.h"

#include <gsl/gsl_rng.h>

struct ql_tcp_flow;
struct ql_tcp_path;

/* A zeroed struct has no flows. */
struct ql_tcp {
    struct ql_work *work;
    const gsl_rng *random;
    double second; /* one second, in mean service times */
    struct ql_tcp_flow *flows;
    struct ql_tcp_path *paths; /* one for each class */
    size_t flow_count, path_count;
    struct ql_heap timers; /* timers of the flows that expect no acknowledgement; an event's index
                              is its flow */
    struct ql_tcp_flow *sending; /* the flow that may send now, or NULL */
    double now;

    double bdp;      /* the largest bandwidth-delay product, in packets */
    size_t starting; /* flows in their first slow start */
    uint64_t reductions, sent;
};

int ql_tcp_new(struct ql_work *work, const struct ql_sim *sim, const gsl_rng *random,
               struct ql_tcp *tcp);
void ql_tcp_rebase(struct ql_tcp *tcp, double by);

/* Returns true and fills in the next packet, if one is sent by the time `until`. */
bool ql_tcp_next(struct ql_tcp *tcp, double until, struct ql_arrival *packet);
/* The caller reports when the port admits a packet, and later when the packet leaves. A dropped
 * packet needs no call. */
void ql_tcp_enqueued(struct ql_tcp *tcp, struct ql_arrival *packet);
void ql_tcp_leaves(struct ql_tcp *tcp, const struct ql_arrival *packet, double time);

#endif
