/* Loss channels that lose as a block table or a pattern does. The states come in order of their
 * drop. */
#ifndef QL_FIT_GILBERT_H
#define QL_FIT_GILBERT_H

#include "channel/channel.h"

enum { QL_MOST_FITTED_STATES = 8 };

/* With 0 states, a fit takes the fewest whose error is at most this, or else the best. */
#define QL_GOOD_CHANNEL 1.3

/* Keeps the table's loss, and minimises the worst ratio of the two tails, wherever the table's is
 * at least 1e-6 of its first. That ratio is the error. */
int ql_fit_block_table(struct ql_work *work, const struct ql_block *block, size_t states,
                       struct ql_channel *channel, double *error);

/* Maximum likelihood. A fit that chooses its states may then be tuned to codes. */
int ql_fit_pattern(struct ql_work *work, const struct ql_pattern *pattern, size_t states,
                   struct ql_channel *channel);

/* What a wide range of codes leave on the pattern; and a channel tuned to that, with the worst
 * ratio of their residuals, and a norm of all those ratios. With no rounds, it is only judged. */
struct ql_tuning;
int ql_measure_codes(struct ql_work *work, const struct ql_pattern *pattern,
                     struct ql_tuning **tuning);
int ql_tune_to_codes(struct ql_tuning *tuning, size_t rounds, struct ql_channel *channel,
                     double *error, double *misfits);

/* The tails of blocks of 32 at strides 1, 4 and 8, and of 8 at stride 8, are compared wherever at
 * least 100 of the pattern's blocks are in them. Stride 1 alone would hide the long outages that
 * defeat interleaving. */
struct ql_channel_verdict {
    double error; /* the worst ratio of the channel's to the pattern's */
    double drift; /* the same between the pattern's halves, and at least that of their losses */
    bool drifts;  /* they differ by over 2 times beyond their noise */
};

int ql_judge_channel(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_channel *channel, struct ql_channel_verdict *verdict);

#endif
