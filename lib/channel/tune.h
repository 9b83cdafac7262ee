/* Tunes a channel to the residual losses of FEC codes on a loss pattern. fit.c calls it. */
#ifndef QL_CHANNEL_TUNE_H
#define QL_CHANNEL_TUNE_H

#include "channel/channel.h"

struct ql_tuning;

/* Measures the residual loss of many FEC codes on the pattern. */
int ql_measure_codes(struct ql_work *work, const struct ql_pattern *pattern,
                     struct ql_tuning **tuning);

/* Adjusts a channel to reproduce those losses. *error receives the worst ratio of the residual
 * losses, and *misfits a norm of all the ratios. With 0 rounds, the channel is only evaluated. */
int ql_tune_to_codes(struct ql_tuning *tuning, size_t rounds, struct ql_channel *channel,
                     double *error, double *misfits);

#endif
