/* The keys of qloss-sim for events that come once or at fixed times: bursts of a fixed size, and
 * the stalls of the server. simulation.c calls these after it has read the rest of the simulation.
 */
#ifndef QL_SIM_PERIODIC_H
#define QL_SIM_PERIODIC_H

#include "qloss-sim/setup.h"

int ql_read_stalls(const struct ql_params *params, struct simulation *s);

/* For a simulation in which some class sends one burst: checks it, and sets its length. */
int ql_read_single_burst(const struct ql_params *params, struct simulation *s);

/* For stalls, repeated bursts or target=0, where the load is above 1: lengthens the warm-up until
 * the buffer is full, and sets the least loss that any buffer can give. */
int ql_check_overload(const struct ql_params *params, struct simulation *s);

/* For stalls or repeated bursts: makes the default length of the run a whole number of periods, and
 * warns if the run covers only a few. */
int ql_fit_length_to_periods(const struct ql_params *params, struct simulation *s);

#endif
