/* From the keys of a point to a simulation. */
#ifndef QL_MODEL_SIMULATION_H
#define QL_MODEL_SIMULATION_H

#include "model/model.h"

/* `sim` points into the rest. */
struct ql_simulation {
    struct ql_sim sim;
    struct ql_model model;
    struct ql_emission_law laws[QL_MOST_SOURCES];
};

int ql_read_simulation(struct ql_point *point, struct ql_simulation *s);

/* Whether the simulation will know its packets' bytes. */
int ql_knows_sizes(struct ql_point *point, bool *known);

#endif
