/* Fits a Markov loss channel to a block table. The fitted states are sorted by their drop
 * probability. */
#ifndef QL_FIT_CHANNEL_BLOCK_TABLE_H
#define QL_FIT_CHANNEL_BLOCK_TABLE_H

#include "channel/channel.h"

/* Fits a channel with exactly the table's loss. It minimises the worst ratio between the two tail
 * distributions, over the rows where the table's tail is at least 1e-6 of its first value. In the
 * later rows, the ratio is the channel's tail over QL_TOLERATED_LOSS. *error receives the worst. */
int ql_fit_block_table(struct ql_work *work, const struct ql_block *block, size_t states,
                       struct ql_channel *channel, double *error);

#endif
