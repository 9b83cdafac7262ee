/* Reads the keys of qloss-sim into a simulation. The traffic and the link are read in the same
 * steps as for the exact tools (model/reading.h). The simulator adds traces, TCP, bursts, the
 * spacing of packets, buffers in bytes, priority and token buckets. */
#ifndef QL_SIM_SIMULATION_H
#define QL_SIM_SIMULATION_H

#include "qloss-sim/setup.h"

int ql_read_simulation(const struct ql_params *params, struct simulation *s);

#endif
