/* The state of a running simulation. sim.c creates it and reads the results from it. run.c advances
 * it packet by packet, and lanes.c fills it in directly for simple replays. */
#ifndef QL_SIM_RUN_H
#define QL_SIM_RUN_H

#include "qloss-sim/engine/arrivals.h"
#include "qloss-sim/engine/port.h"
#include "qloss-sim/engine/rare_events.h"
#include "qloss-sim/engine/tcp.h"
#include "qloss-sim/engine/waits.h"

/* What a simulation counts, packet by packet. Times are in mean service times. */
struct ql_sums {
    double start;          /* the time at which counting began */
    double held;           /* the time that all the admitted packets spend in the system */
    double late;           /* the flow's packets that waited past the deadline */
    double waited;         /* the total wait of the flow's packets */
    double bursts;         /* the number of loss bursts */
    double trail;          /* the sum of each loss's position in its burst */
    double longest_burst;  /* the length of the longest loss burst */
    double offered_size;   /* the total size of all offered packets */
    double admitted_size;  /* the total size of the flow's admitted packets */
    double max_queue_size; /* the largest size that the flow's queue reached */

    /* A busy period ends when a packet finds the link empty or is lost. Its length is counted in
     * packets of the flow. */
    int64_t open_period;    /* the length of the current busy period */
    int64_t closed_periods; /* the sum of the lengths of the finished ones */
    double closed_squares;  /* the sum of the squares of those lengths */
};

enum { QL_ARRIVAL_BATCH = 256 }; /* arrivals drawn together */

struct ql_run {
    struct ql_work *work;
    const struct ql_sim *sim;
    gsl_rng random;
    struct ql_work arrivals_work; /* owns the arrivals */
    struct ql_arrivals arrivals;
    struct ql_offset_plan offsets;
    struct ql_arrival drawn[QL_ARRIVAL_BATCH];
    size_t next_drawn, drawn_count;
    size_t since_rebase; /* packets since the origin of time was moved */
    double mean_size;    /* of a mix of sizes */
    struct ql_tcp tcp;
    double first_backlog;      /* the work in the buffer when the warm-up ended */
    uint64_t since_flow_sent;  /* packets */
    uint64_t offered_at_check; /* `offered` at the last check for starvation */

    struct ql_port *ports;
    size_t link_count;
    struct ql_heap in_transit; /* packets in transit between links */

    double now;        /* of the last arrival */
    bool warm, paused; /* packets are counted after the warm-up, but not in a pause */
    uint64_t offered;  /* packets that the flow has offered */
    double entered;    /* packets that entered the network */
    double deadline;
    struct ql_sums sums; /* counted since the warm-up, except that the busy periods include it */
    struct ql_tally tally;
    struct ql_rare_events rare;

    bool detailed; /* a block table, the loss runs or the timeline is wanted */
    struct ql_wait_bin *waits;
    struct ql_run_sink runs;
    struct ql_timeline timeline;
};

int ql_start_arrivals(struct ql_run *run);
/* Runs until the flow has offered `packets` packets in total. Returns false if the trace ends
 * first, or on a failure. */
bool ql_run_to(struct ql_run *run, uint64_t packets);
/* Runs TCP alone until its initial transient is over, and makes that moment time 0. */
void ql_start_tcp(struct ql_run *run);
/* Serves the packets that still wait. */
void ql_drain(struct ql_run *run);

#endif
