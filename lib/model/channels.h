/* Reads the keys of a Markov loss channel. */
#ifndef QL_MODEL_CHANNELS_H
#define QL_MODEL_CHANNELS_H

#include "channel/channel.h"
#include "params/params.h"

/* A channel can be given in four ways. This uses the most detailed way that is given, and checks
 * that the others agree with it. */
int ql_read_channel(const struct ql_params *params, struct ql_channel *channel);

#endif
