/* A link with any rules: a limit in bytes, a token bucket, several servers, a limit of the
 * background's own, and early drop. It holds each packet, whole, until that leaves. Times are in
 * mean service times, and sizes in mean packets. */
#ifndef QL_SIM_PORT_H
#define QL_SIM_PORT_H

#include "sim/arrivals.h"

#include <gsl/gsl_rng.h>

struct ql_port {
    struct ql_work *work;
    const struct qloss_queue *queue;
    const gsl_rng *random;
    double buffer;       /* INFINITY if the limit is K */
    double bucket;       /* 0 for none */
    struct ql_heap held; /* by departure, with their sizes */
    size_t room;
    double size;            /* of all those */
    struct ql_heap servers; /* by the time at which each is free */
    double full_at;         /* the bucket, if no more packets came */
};

/* What became of a packet. */
struct ql_fate {
    bool lost, found_empty;
    double wait, stay;
};

int ql_port_new(struct ql_work *work, const struct ql_sim *sim, const gsl_rng *random,
                struct ql_port *port);
void ql_port_clear(struct ql_port *port);
void ql_port_rebase(struct ql_port *port, double by);

/* Check work->failed. */
struct ql_fate ql_port_offer(struct ql_port *port, double time, double size, bool background);

#endif
