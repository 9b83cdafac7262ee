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
    bool loops; /* the background's trace goes on from its start, and does not end */

    /* Sources with fixed durations keep their offsets for ever, so those are drawn again and again.
     * No packet is counted until the buffer has forgotten the change, and then whole periods are.
     */
    double period;         /* the longest of theirs */
    double pause, counted; /* the lengths of the two; 0 if there is nothing to draw */
    double change_at;
    bool paused;
};

struct ql_arrival {
    double time;
    double size;             /* of the packet, or its mean if draw_service is set */
    uint32_t sender, number; /* its flow of TCP, from 1, and its number there; or 0 */
    uint16_t link;
    unsigned char hop; /* links that it has crossed */
    bool background;
    bool draw_service; /* the service time has yet to be drawn from the service distribution */
    bool counted;      /* it came after the warm-up */
    /* No packet, but the start or the end of a time in which none is counted; the end has the
     * length of that as its size. */
    enum __attribute__((packed)) { QL_PACKET, QL_PAUSE, QL_RESUME } kind;
};

/* Every one of the links gets its own copy of the sources, started in their stationary law. */
int ql_arrivals_new(struct ql_work *work, const struct ql_sim *sim, size_t links,
                    const gsl_rng *random, struct ql_arrivals *arrivals);

/* Fills in up to `count` arrivals, and returns how many: fewer when a trace ends. */
size_t ql_arrivals_next(struct ql_arrivals *arrivals, struct ql_arrival *out, size_t count);

/* Sets how long each draw of the offsets is counted, for a block of this span. */
int ql_plan_redraws(struct ql_arrivals *arrivals, size_t span);

void ql_arrivals_rebase(struct ql_arrivals *arrivals, double by);

#endif
