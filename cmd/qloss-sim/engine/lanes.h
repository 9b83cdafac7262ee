/* The fast path for replaying a trace that is alone on a link with constant service. */
#ifndef QL_SIM_ENGINE_LANES_H
#define QL_SIM_ENGINE_LANES_H

#include "qloss-sim/engine/run.h"

/* Whether lanes.c can run the simulation: a whole replay of a trace that is alone on a link with
 * constant service. */
bool ql_is_lane(const struct ql_sim *sim);
/* Runs such a replay, or finds it in the cache, and fills in the run's counts. */
int ql_replay_lane(struct ql_run *run);

#endif
