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
    bool redraws;          /* the offsets are redrawn */
    double pause, counted; /* the lengths of a pause and of the counted interval after it */
    double change_at;
    bool paused;
};

struct ql_arrival {
    double time;
    union {
        double size;         /* QL_PACKET: the size, or its mean if draw_service is set */
        double pause_length; /* QL_PAUSE and QL_RESUME */
    };
    uint32_t sender,
        number; /* with needs_ack: the index of the TCP flow, and the sequence number */
    uint16_t link;
    unsigned char hop; /* links that it has crossed */
    bool background;
    bool needs_ack;    /* a TCP packet that will be acknowledged unless the port drops it */
    bool draw_service; /* the service time has yet to be drawn from the service distribution */
    bool counted;      /* it came after the warm-up */
    /* QL_PAUSE and QL_RESUME are not packets. They mark the start and the end of an interval in
     * which no packet is counted. */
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
