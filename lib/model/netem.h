/* The column `netem`, which qloss-gilbert and qloss-fit both write. */
#ifndef QL_MODEL_NETEM_H
#define QL_MODEL_NETEM_H

#include "channel/channel.h"
#include "output/writer.h"

/* Sets the column to the netem arguments of a two-state channel. Warns if netem cannot express one
 * of its probabilities. */
int ql_set_netem(struct ql_writer *out, const struct ql_channel *channel);

#endif
