/* The keys of qloss-sim that say how each class sends its packets: emit=, durations=, start=, and
 * the path of TCP. */
#ifndef QL_SIM_EMISSION_H
#define QL_SIM_EMISSION_H

#include "qloss-sim/setup.h"

/* Fills in s->laws, after the traffic has been read. */
int ql_read_emission_laws(const struct ql_params *params, struct simulation *s);

#endif
