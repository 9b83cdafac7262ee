/* The keys of qloss-sim for the traces that it replays, and for the sizes of their packets. */
#ifndef QL_SIM_REPLAYS_H
#define QL_SIM_REPLAYS_H

#include "model/bytes.h"
#include "qloss-sim/setup.h"

static inline bool ql_is_socket(const struct ql_params *params)
{
    return ql_byte_buffer_key(params) == KEY_RCVBUF;
}

/* Whether every packet takes the same time to serve, while the sizes in the trace fill the buffer.
 * That describes a program that reads from a socket. */
bool ql_has_fixed_time(const struct ql_params *params);

/* Whether the simulation will know the bytes of its packets. This may read a trace. */
int ql_knows_sizes(const struct ql_params *params, bool *known);

/* Reads the traces of the flow and of the background, and fills in s->replayed. */
int ql_read_replays(const struct ql_params *params, struct simulation *s);

/* Sets the speed and the packet sizes of the replays, after the traffic has been read. */
void ql_scale_replays(const struct ql_params *params, struct simulation *s);

#endif
