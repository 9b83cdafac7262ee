/* What a simulation counts, packet by packet. Times are in mean service times. */
#ifndef QL_SIM_SUMS_H
#define QL_SIM_SUMS_H

struct ql_sums {
    double start;         /* the time at which they began */
    double held;          /* the time that all the admitted packets spend in the system */
    double late;          /* packets of the flow */
    double waited;        /* by those of the flow */
    double bursts, trail; /* runs of losses, and the sum of each loss's place in its run */
    double last;          /* the time of the latest departure */

    /* The flow's packets since the link was last empty or lost one, and sums over such spells. */
    double spell, spells, squares;
};

#endif
