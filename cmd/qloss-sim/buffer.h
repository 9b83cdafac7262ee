/* The keys of qloss-sim for the buffer: its size in packets or in bytes, priority, RED and the
 * token bucket. */
#ifndef QL_SIM_BUFFER_H
#define QL_SIM_BUFFER_H

#include "qloss-sim/setup.h"

/* Reads the size of the buffer, which completes s->model. */
int ql_read_buffer_size(const struct ql_params *params, struct simulation *s);

/* Reads what the port does with a packet, and how many packets fill the buffer. */
int ql_read_port(const struct ql_params *params, struct simulation *s);

/* Tells a search how the packets fill the buffer, and how the loss falls as the buffer grows. */
void ql_describe_buffer(const struct ql_params *params, struct simulation *s);

#endif
