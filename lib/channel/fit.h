/* Fits Markov loss channels (Gilbert-Elliott models) to a block table or to a loss pattern.
 * The fitting tool and public.c call these functions. The fitted states are sorted by their drop
 * probability. */
#ifndef QL_CHANNEL_FIT_H
#define QL_CHANNEL_FIT_H

#include "channel/channel.h"

enum { QL_MOST_FITTED_STATES = 8 };

/* If `states` is 0, a fit uses the fewest states whose error is at most this. If no number of
 * states achieves that, it returns the best fit. */
#define QL_GOOD_CHANNEL 1.3

/* Fits a channel with exactly the table's loss. It minimises the worst ratio between the two tail
 * distributions, over the rows where the table's tail is at least 1e-6 of its first value. In the
 * later rows, the ratio is the channel's tail over QL_TOLERATED_LOSS. *error receives the worst. */
int ql_fit_block_table(struct ql_work *work, const struct ql_block *block, size_t states,
                       struct ql_channel *channel, double *error);

/* Fits a channel by maximum likelihood. If `states` is 0, the channel may then be tuned with
 * ql_tune_to_codes(). */
int ql_fit_pattern(struct ql_work *work, const struct ql_pattern *pattern, size_t states,
                   struct ql_channel *channel);

/* ql_measure_codes() measures the residual loss of many FEC codes on the pattern.
 * ql_tune_to_codes() adjusts a channel to reproduce those losses. *error receives the worst ratio
 * of the residual losses, and *misfits a norm of all the ratios. With 0 rounds, the channel is only
 * evaluated. */
struct ql_tuning;
int ql_measure_codes(struct ql_work *work, const struct ql_pattern *pattern,
                     struct ql_tuning **tuning);
int ql_tune_to_codes(struct ql_tuning *tuning, size_t rounds, struct ql_channel *channel,
                     double *error, double *misfits);

/* The quality of a fit. It compares the tail distributions for blocks of 32 at strides 1, 4 and 8,
 * and for blocks of 8 at stride 8. A tail counts only if it contains at least 100 of the pattern's
 * blocks, or if the channel predicts far more. Stride 1 alone would hide the long outages that
 * defeat interleaving. */
struct ql_channel_verdict {
    double error; /* the worst ratio between the channel's tail and the pattern's; NaN if no tail
                     contains 100 blocks */
    double drift; /* the worst ratio between the pattern's two halves, in their tails or their
                     losses */
    bool drifts;  /* the halves differ by more than a factor of 2, after allowing for sampling error
                   */
};

int ql_judge_channel(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_channel *channel, struct ql_channel_verdict *verdict);

#endif
