/* The keys of qloss-sim for events that come once or at fixed times: bursts of a fixed size, and
 * the stalls of the server. simulation.c calls these after it has read the rest of the simulation.
 */
#ifndef QL_SIM_PERIODIC_H
#define QL_SIM_PERIODIC_H

#include "simulation.h"

int ql_read_stalls(const struct ql_params *params, struct simulation *s);

/* For a simulation in which some class sends one burst: checks it, and sets its length. */
int ql_read_single_burst(const struct ql_params *params, struct simulation *s);

/* Sets the default length of a simulation with stalls or repeated bursts, so that it covers enough
 * whole periods. Leaves any other simulation alone. */
int ql_cover_periods(struct ql_work *work, struct simulation *s);

#endif
