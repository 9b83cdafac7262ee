/* Whole replays of a trace that is alone at a link with constant service. Their state is one
 * number, so those of a sweep run side by side, and wait in the work's memo for their points. */
#ifndef QL_SIM_LANES_H
#define QL_SIM_LANES_H

#include "sim/run.h"

bool ql_is_lane(const struct ql_sim *sim);
/* Fills in the run's counts. */
int ql_replay_lane(struct ql_run *run);

#endif
