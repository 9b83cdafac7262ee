/* Reads the keys of a Markov loss channel. */
#ifndef QL_MODEL_CHANNELS_H
#define QL_MODEL_CHANNELS_H

#include "channel/channel.h"
#include "params/params.h"

#define QL_CHANNEL_KEYS                                                                            \
    QL_USE(LOSS), QL_USE(MEAN_BURST), QL_USE(MEAN_OUTAGE), QL_USE(TO_BAD), QL_USE(TO_GOOD),        \
        QL_USE(DROP_BAD), QL_USE(DROP_GOOD), QL_USE(TRANSITIONS), QL_USE(DROPS), QL_USE(NETEM)

/* A channel can be given in four ways. This uses the most detailed way that is given, and checks
 * that the others agree with it. With mean_outage=, the channel depends on lambda=, and on the
 * parity of the tool's FEC block. */
int ql_read_channel(const struct ql_params *params, struct ql_channel *channel);

/* The same, except that loss= alone means independent losses, which are a channel of one state. */
int ql_read_channel_or_loss(const struct ql_params *params, struct ql_channel *channel);

#endif
