/* Simulation and trace replay, with confidence intervals by batch means. */
#ifndef QL_SIM_SIM_H
#define QL_SIM_SIM_H

#include "block/table.h"
#include "trace/trace.h"

enum { QL_MAX_SIM_HOPS = 16 };

enum ql_emission {
    QL_POISSON,
    QL_PERIODIC,    /* a packet each time the integral of one source's rate passes a whole number */
    QL_SYNCHRONIZED /* the same for the total rate of the sources */
};

struct ql_sim {
    const struct qloss_queue *queue;
    const enum ql_emission *emission; /* by class */
    const bool *pareto;               /* by class: its two states last Pareto times */
    double hurst;
    size_t hops;

    const struct ql_trace *trace; /* if not NULL, part of the flow, and the run ends with it */
    double speedup;               /* of the trace */
    bool own_sizes;

    uint64_t packets; /* of the flow to count, or with `precision` the most */
    double precision; /* 0 for none */
    double confidence;
    unsigned long seed;
};

struct ql_estimate {
    double value, low, high;
};

struct ql_sim_result {
    struct ql_estimate loss;
    struct qloss_measures measures; /* but for the load and total_loss */
    double end_to_end;
    uint64_t packets;
    bool too_short; /* for the time scales of the traffic: the interval may be too narrow */
    bool imprecise; /* the packets ran out before the precision was reached */

    struct ql_block *block; /* the caller's, or NULL; and with it, as long as its P: */
    double *P_low, *P_high;
};

/* Checks the limits. */
int ql_sim_check(struct ql_work *work, const struct ql_sim *sim);
int ql_simulate(struct ql_work *work, const struct ql_sim *sim, struct ql_sim_result *result);

#endif
