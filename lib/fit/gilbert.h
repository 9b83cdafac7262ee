/* Loss channels that lose as a block table or a pattern does. The states come in order of their
 * drop. */
#ifndef QL_FIT_GILBERT_H
#define QL_FIT_GILBERT_H

#include "channel/channel.h"

enum { QL_MOST_FITTED_STATES = 8 };

/* Keeps the table's loss, and minimises the worst ratio of the two tails, wherever the table's is
 * at least 1e-6 of its first. That ratio is the error. */
int ql_fit_block_table(struct ql_work *work, const struct ql_block *block, size_t states,
                       struct ql_channel *channel, double *error);

/* Maximum likelihood. The error is the worst ratio of the tails of blocks of 32, wherever at least
 * 100 of the pattern's are in that tail. */
int ql_fit_pattern(struct ql_work *work, const struct ql_pattern *pattern, size_t states,
                   struct ql_channel *channel, double *error);

#endif
