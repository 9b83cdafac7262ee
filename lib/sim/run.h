/* A simulation under way. */
#ifndef QL_SIM_RUN_H
#define QL_SIM_RUN_H

#include "sim/link.h"
#include "sim/port.h"
#include "sim/spells.h"
#include "sim/sums.h"
#include "sim/waits.h"

#include <gsl/gsl_rng.h>
#include <math.h>

enum { QL_AT_ONCE = 256 }; /* arrivals drawn together */

struct ql_run {
    const struct ql_sim *sim;
    gsl_rng random;
    struct ql_arrivals arrivals;
    struct ql_arrival drawn[QL_AT_ONCE];
    size_t next, count, since_rebase;
    double mean_size;

    struct ql_link *links;
    size_t link_count;
    struct ql_heap moving; /* packets on their way on; index = link x hops + hops done */
    size_t moving_room;
    double fresh;

    struct ql_port port;       /* in place of a link, if it has a queue */
    struct ql_wait_bin *waits; /* for a percentile */
    double deadline;
    struct ql_run_sink runs; /* none during the warm-up */
    struct ql_work round;    /* owns the arrivals */
    struct ql_spells rare;
    struct ql_sums sums; /* since the warm-up, but for the spells */
    struct ql_tally tally;
    uint64_t offered;
    bool plain; /* one link with tail drop, of which only the sums are wanted */
};

int ql_start_arrivals(struct ql_run *run);

/* Runs until the flow has offered so many packets in all. False if the trace ends first. */
bool ql_run_to(struct ql_run *run, uint64_t packets);

#endif
