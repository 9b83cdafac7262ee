/* Whole replays of a trace that is alone at a link with constant service. Their state is one
 * number, so those of a sweep run side by side, and wait in the work's memo for their points. */
#ifndef QL_SIM_LANES_H
#define QL_SIM_LANES_H

#include "sim/sim.h"
#include "sim/sums.h"

struct ql_lane {
    double pace, most_wait, deadline; /* services in a second of the trace; in services */
    struct ql_sums sums;
    double offered[QL_SIM_BATCHES], lost[QL_SIM_BATCHES];
};

bool ql_is_lane(const struct ql_sim *sim);
int ql_replay_lane(struct ql_work *work, const struct ql_sim *sim, struct ql_lane *lane);

#endif
