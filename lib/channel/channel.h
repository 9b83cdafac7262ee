/* A Markov loss channel: Gilbert, "Capacity of a Burst-Noise Channel", and Elliott, "Estimates of
 * Error Rates for Codes on Burst-Noise Channels". The state moves once a packet, by T, and a packet
 * is lost with the chance d of its state. */
#ifndef QL_CHANNEL_CHANNEL_H
#define QL_CHANNEL_CHANNEL_H

#include "block/table.h"
#include "flow/runs.h"

enum { QL_MAX_STATES = 256 };

struct ql_channel {
    size_t states;
    double *T;           /* row by row, with its diagonal */
    double *drop, *keep; /* d and 1 - d, apart because either may be tiny */
};

int ql_channel_new(struct ql_work *work, size_t states, struct ql_channel *channel);

/* From chances that are checked. A row may sum to 1 only within rounding, and is scaled. */
int ql_given_channel(struct ql_work *work, const struct qloss_channel *given,
                     struct ql_channel *channel);

/* Puts the states in order of their drop. */
void ql_sort_states(const struct ql_channel *channel);

/* The law of the state. QLOSS_EINVAL if there is no one such law. */
int ql_channel_law(struct ql_work *work, const struct ql_channel *channel, double *law);

/* Sets loss, log10_loss and mean_burst. */
int ql_channel_measures(struct ql_work *work, const struct ql_channel *channel,
                        struct qloss_measures *measures);
int ql_channel_block(struct ql_work *work, const struct ql_channel *channel,
                     struct ql_block *block);

/* Draws so many packets into the sink, and closes it. */
int ql_channel_runs(struct ql_work *work, const struct ql_channel *channel, uint64_t packets,
                    unsigned long seed, struct ql_run_sink *sink);

#endif
