/* Reads the keys of qloss-sim into a simulation. The traffic and the link are read as for the exact
 * tools (model/model.h). This adds what only the simulator has: traces, TCP, the spacing of
 * packets, priority and token buckets. */
#ifndef QL_SIM_SIMULATION_H
#define QL_SIM_SIMULATION_H

#include "model/model.h"
#include "qloss-sim/engine/sim.h"

struct simulation {
    struct ql_sim sim; /* points into the two members below */
    struct ql_model model;
    struct ql_emission_law laws[QL_MOST_SOURCES];
    const struct ql_params *params; /* for looking ahead in a sweep */
};

int ql_read_simulation(const struct ql_params *params, struct simulation *s);

/* Whether the simulation will know the bytes of its packets. This may read a trace. */
int ql_knows_sizes(const struct ql_params *params, bool *known);

#endif
