/* A loss model that is given by its keys, in place of an input table. */
#ifndef QL_FEC_LOSS_MODEL_H
#define QL_FEC_LOSS_MODEL_H

#include "model/channels.h"

/* Checks that the losses come from one source: a block table, a runs table, or a loss model. */
int ql_check_loss_source(const struct ql_params *params);

/* Refuses another tool's loss table. Call it when planning, before any warning about that table's
 * columns. */
int ql_refuse_loss_table(const struct ql_params *params);

/* Computes the model's block table, for a block of that shape. */
int ql_model_table(struct ql_work *work, const struct ql_channel *channel,
                   const struct ql_block *shape, const struct ql_block **table);

#endif
