/* Retransmission over a Markov loss channel, solved exactly. */
#ifndef QL_ARQ_MARKOV_H
#define QL_ARQ_MARKOV_H

#include "channel/channel.h"
#include "search.h"

/* A residual loss below QL_TINY is given as 0. */
int ql_resend_on_channel(struct ql_work *work, const struct ql_channel *channel,
                         const struct ql_schedule *schedule, struct ql_resent *resent);

/* The same at the least latency that leaves at most `max_residual`. The schedule's own latency is
 * not used. Returns QLOSS_ENOANSWER if no latency is enough. */
int ql_least_latency_on_channel(struct ql_work *work, const struct ql_channel *channel,
                                const struct ql_schedule *schedule, double max_residual,
                                struct ql_resent *resent);

#endif
