/* The size of a simulation, and questions about its traffic. */
#ifndef QL_SIM_ENGINE_LIMITS_H
#define QL_SIM_ENGINE_LIMITS_H

#include "qloss-sim/engine/types.h"

/* About how many packets each TCP flow can have in flight; INFINITY if there is no TCP. */
double ql_tcp_window(const struct ql_sim *sim);

/* Whether any class is TCP. With only_in_flow, background classes are ignored. */
bool ql_has_tcp(const struct ql_sim *sim, bool only_in_flow);

/* Whether nothing random affects the loss, apart from offsets that change it by at most one packet
 * for each source and period. */
bool ql_has_nothing_random(const struct ql_sim *sim);

/* Returns QLOSS_ELIMIT if the simulation is too large to run. */
int ql_sim_check(struct ql_work *work, const struct ql_sim *sim);

#endif
