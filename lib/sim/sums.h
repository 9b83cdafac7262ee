/* What a simulation counts, packet by packet. Times are in mean service times. */
#ifndef QL_SIM_SUMS_H
#define QL_SIM_SUMS_H

#include <stdint.h>

struct ql_sums {
    double start;         /* the time at which they began */
    double held;          /* the time that all the admitted packets spend in the system */
    double late;          /* packets of the flow */
    double waited;        /* by those of the flow */
    double bursts, trail; /* runs of losses, and the sum of each loss's place in its run */
    double longest;       /* run of losses */
    double offered;       /* the size of all the packets */
    double admitted;      /* the size of the flow's packets that were */
    double most_held;     /* the size of the flow's queue */

    /* The flow's packets since the link was last empty or lost one, and sums over such spells. */
    int64_t spell, spells;
    double squares;
};

#endif
