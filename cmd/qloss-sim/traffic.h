/* Reads the traffic and the link of a simulation: the sources that the exact tools take, and also
 * traces, bursts and TCP. */
#ifndef QL_SIM_TRAFFIC_H
#define QL_SIM_TRAFFIC_H

#include "qloss-sim/setup.h"

/* Fills in s->model, apart from its buffer. The traces must have been read. */
int ql_read_traffic(const struct ql_params *params, struct simulation *s);

#endif
