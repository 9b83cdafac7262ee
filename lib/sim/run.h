/* A simulation under way. */
#ifndef QL_SIM_RUN_H
#define QL_SIM_RUN_H

#include "sim/port.h"
#include "sim/rare_events.h"
#include "sim/tcp.h"
#include "sim/waits.h"

/* What a simulation counts, packet by packet. Times are in mean service times. */
struct ql_sums {
    double start;          /* the time at which they began */
    double held;           /* the time that all the admitted packets spend in the system */
    double late;           /* packets of the flow */
    double waited;         /* by those of the flow */
    double bursts, trail;  /* runs of losses, and the sum of each loss's place in its run */
    double longest;        /* run of losses */
    double offered;        /* the size of all the packets */
    double admitted;       /* the size of the flow's packets that were */
    double max_queue_size; /* the size of the flow's queue */

    /* The flow's packets since the link was last empty or lost one, and sums over such spells. */
    int64_t busy_period, busy_periods;
    double squares;
};

enum { QL_ARRIVAL_BATCH = 256 }; /* arrivals drawn together */

struct ql_run {
    struct ql_work *work;
    const struct ql_sim *sim;
    gsl_rng random;
    struct ql_work round; /* owns the arrivals */
    struct ql_arrivals arrivals;
    struct ql_arrival drawn[QL_ARRIVAL_BATCH];
    size_t next, count, since_rebase;
    double mean_size;
    struct ql_tcp tcp;
    double first_backlog;             /* the work in the buffer when the warm-up ended */
    uint64_t starved, offered_before; /* packets since the flow's last, and its count then */

    struct ql_port *ports;
    size_t link_count;
    struct ql_heap in_transit; /* packets in transit between links */

    double now;        /* of the last arrival */
    bool warm, paused; /* packets are counted after the warm-up, but not in a pause */
    uint64_t offered;  /* by the flow */
    double entered;    /* packets that entered the network */
    double deadline;
    struct ql_sums sums; /* since the warm-up, but for the spells */
    struct ql_tally tally;
    struct ql_rare_events rare;

    bool detailed; /* any of these is wanted, or a block */
    struct ql_wait_bin *waits;
    struct ql_run_sink runs;
    struct ql_timeline timeline;
};

int ql_start_arrivals(struct ql_run *run);
/* Runs until the flow has offered so many packets in all. False if the trace ends first, or on a
 * failure. */
bool ql_run_to(struct ql_run *run, uint64_t packets);
/* Runs TCP alone until it is past its start, and makes that the time 0. */
void ql_start_tcp(struct ql_run *run);
/* Serves the packets that still wait. */
void ql_drain(struct ql_run *run);

/* Whole replays of a trace that is alone at a link with constant service. Their state is one
 * number, so those of a sweep run side by side, and wait in the work's memo for their points. */

bool ql_is_lane(const struct ql_sim *sim);
/* Fills in the run's counts. */
int ql_replay_lane(struct ql_run *run);

#endif
