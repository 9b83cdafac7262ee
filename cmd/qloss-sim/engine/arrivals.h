/* The stream of packets from all the sources except TCP, in order of time. run.c reads it. Times
 * are in mean service times. */
#ifndef QL_SIM_ARRIVALS_H
#define QL_SIM_ARRIVALS_H

#include "qloss-sim/engine/events.h"
#include "qloss-sim/engine/offsets.h"
#include "qloss-sim/engine/packet.h"

#include <gsl/gsl_rng.h>

struct ql_emitter;

struct ql_arrivals {
    struct ql_work *work;
    const struct ql_sim *sim;
    const gsl_rng *random;
    struct ql_emitter *emitters;
    struct ql_heap heap;
    int status; /* of reading the trace */

    struct ql_trace_view view[QL_SIDES];
    size_t replayed[QL_SIDES]; /* the index of each trace's current packet */
    bool ended;
    bool loops; /* the background's trace restarts when it reaches its end */

    struct ql_offset_plan plan;
    double pause_changes_at; /* when the next pause starts or ends */
    double drawn_at;         /* when the offsets were last drawn */
    bool paused;
};

/* Creates the stream. Each link gets its own copy of the sources, which start in their stationary
 * distribution. */
int ql_arrivals_new(struct ql_work *work, const struct ql_sim *sim, size_t links,
                    const gsl_rng *random, struct ql_arrivals *arrivals);

/* Fills in up to `count` arrivals, and returns their number, which is smaller when a trace ends. An
 * arrival's time is INFINITY if no source will send again. */
size_t ql_arrivals_next(struct ql_arrivals *arrivals, struct ql_arrival *out, size_t count);

/* Makes a new stream draw its offsets again and again, if the plan says so. */
void ql_follow_plan(struct ql_arrivals *arrivals, const struct ql_offset_plan *plan);

void ql_arrivals_rebase(struct ql_arrivals *arrivals, double by);

#endif
