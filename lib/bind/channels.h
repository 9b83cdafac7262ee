/* From the keys of a point to a loss channel, and back. */
#ifndef QL_BIND_CHANNELS_H
#define QL_BIND_CHANNELS_H

#include "channel/channel.h"
#include "record/point.h"

int ql_read_channel(struct ql_point *point, struct ql_channel *channel);

/* Sets the column netem, and warns if netem is too coarse. */
int ql_put_netem(struct ql_point *point, const struct ql_channel *channel);

#endif
