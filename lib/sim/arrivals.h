/* The packets of all the sources, in order of time. Times are in mean service times. */
#ifndef QL_SIM_ARRIVALS_H
#define QL_SIM_ARRIVALS_H

#include "sim/events.h"
#include "sim/sim.h"

#include <gsl/gsl_rng.h>

struct ql_emitter;

struct ql_arrivals {
    struct ql_work *work;
    const struct ql_sim *sim;
    const gsl_rng *random;
    struct ql_emitter *emitters;
    struct ql_heap heap;
    int status; /* of reading the trace */

    struct ql_trace_view view[2];
    size_t replayed[2];
    bool ended;
};

struct ql_arrival {
    double time;
    double size; /* if the packet has its own; else minus its mean */
    uint32_t link;
    unsigned char hop; /* links that it has crossed */
    bool background;
    bool counted; /* it came after the warm-up */
};

/* Every one of the links gets its own copy of the sources, started in their stationary law. */
int ql_arrivals_new(struct ql_work *work, const struct ql_sim *sim, size_t links,
                    const gsl_rng *random, struct ql_arrivals *arrivals);

/* Fills in up to `count` arrivals, and returns how many: fewer when a trace ends. */
size_t ql_arrivals_next(struct ql_arrivals *arrivals, struct ql_arrival *out, size_t count);

void ql_arrivals_rebase(const struct ql_arrivals *arrivals, double by);

#endif
