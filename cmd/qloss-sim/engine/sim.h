/* The interface of the packet simulator, which also replays traces. Confidence intervals come from
 * batch means. The simulation tool fills in a struct ql_sim, and passes it to ql_simulate(). */
#ifndef QL_SIM_ENGINE_SIM_H
#define QL_SIM_ENGINE_SIM_H

#include "qloss-sim/engine/limits.h"
#include "qloss-sim/engine/offsets.h"
#include "qloss-sim/engine/types.h"

struct ql_sim_result {
    struct ql_estimate loss;
    struct qloss_measures measures; /* all except load and total_loss */
    double end_to_end;
    uint64_t packets;
    double lost, max_burst;
    double load;                             /* the measured offered load */
    double max_bytes, throughput, peak_rate; /* of the flow; bit/s */
    bool certain;                            /* every period of the traffic is like the last */
    bool too_short; /* the run is short for the traffic's time scales, so the interval may be too
                       narrow */
    bool imprecise; /* the packets ran out before the precision was reached */

    /* The caller supplies `block`, or NULL. With a block, it also supplies P_low and P_high, each
     * as long as the block's P. */
    struct ql_block *block;
    double *P_low, *P_high;
};

int ql_simulate(struct ql_work *work, const struct ql_sim *sim, struct ql_sim_result *result);

#endif
