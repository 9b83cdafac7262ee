/* A Markov loss channel: Gilbert, "Capacity of a Burst-Noise Channel", and Elliott, "Estimates of
 * Error Rates for Codes on Burst-Noise Channels". The state changes once per packet, by the
 * transition matrix T. A packet is lost with the probability d of its state. */
#ifndef QL_CHANNEL_CHANNEL_H
#define QL_CHANNEL_CHANNEL_H

#include "block/table.h"
#include "channel/runs.h"

enum { QL_MOST_FITTED_STATES = 8 }; /* of a channel that is fitted to data */

enum { QL_MAX_STATES = 256 };

struct ql_channel {
    size_t states;
    double *T;           /* row by row, with its diagonal */
    double *drop, *keep; /* d and 1 - d; both are stored, as either may be tiny */
};

int ql_channel_new(struct ql_work *work, size_t states, struct ql_channel *channel);

/* Builds a channel from probabilities that the caller has validated. Each row is normalised, since
 * its sum may differ from 1 by rounding. */
int ql_given_channel(struct ql_work *work, const struct qloss_channel *given,
                     struct ql_channel *channel);

/* Sorts the states by increasing loss probability. */
void ql_sort_states(const struct ql_channel *channel);

/* The stationary distribution of the state. Returns QLOSS_EINVAL if it is not unique. */
int ql_channel_law(struct ql_work *work, const struct ql_channel *channel, double *law);

/* Sets loss, log10_loss and mean_burst. */
int ql_channel_measures(struct ql_work *work, const struct ql_channel *channel,
                        struct qloss_measures *measures);
int ql_channel_block(struct ql_work *work, const struct ql_channel *channel,
                     struct ql_block *block);

/* Generates a random loss pattern of `packets` packets into the sink, and closes the last run. */
int ql_channel_runs(struct ql_work *work, const struct ql_channel *channel, uint64_t packets,
                    unsigned long seed, struct ql_run_sink *sink);

#endif
