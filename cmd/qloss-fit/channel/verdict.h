/* Measures how well a fitted channel reproduces its loss pattern. */
#ifndef QL_FIT_CHANNEL_VERDICT_H
#define QL_FIT_CHANNEL_VERDICT_H

#include "channel/channel.h"

/* The quality of a fit. It compares the tail distributions for blocks of 32 at strides 1, 4 and 8,
 * and for blocks of 8 at stride 8. A tail counts only if it contains at least 100 of the pattern's
 * blocks, or if the channel predicts far more. Stride 1 alone would hide the long outages that
 * defeat interleaving. */
struct ql_channel_verdict {
    /* The worst ratio between the channel's tail and the pattern's; NaN if no tail contains 100
     * blocks. */
    double error;

    /* The worst ratio between the pattern's two halves, in their tails or their losses. It is
     * significant if it exceeds 2 after allowing for sampling error. */
    double drift;
    bool drift_is_significant;
};

int ql_judge_channel(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_channel *channel, struct ql_channel_verdict *verdict);

#endif
