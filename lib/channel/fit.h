/* Fits a Markov loss channel (a Gilbert-Elliott model) to a loss pattern. The fitting tool and
 * public.c call it. The fitted states are sorted by their drop probability. */
#ifndef QL_CHANNEL_FIT_H
#define QL_CHANNEL_FIT_H

#include "channel/channel.h"

/* If `states` is 0, a fit uses the fewest states whose error is at most this. If no number of
 * states achieves that, it returns the best fit. */
#define QL_GOOD_CHANNEL 1.3

/* Fits a channel by maximum likelihood. If `states` is 0, the channel may then be tuned with
 * ql_tune_to_codes(). */
int ql_fit_pattern(struct ql_work *work, const struct ql_pattern *pattern, size_t states,
                   struct ql_channel *channel);

#endif
