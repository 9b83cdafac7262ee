/* The lines of -v that say why the packets of a flow were counted as lost. */
#ifndef QL_MEASURE_EXPLANATION_H
#define QL_MEASURE_EXPLANATION_H

#include "qloss-measure/flow/history.h"
#include "qloss-measure/measurement.h"

/* Lists the losses that `history` found in the task's flow, by their evidence. Then it lists the
 * flow's restarts and strays, which are not losses. */
void ql_explain_losses(struct ql_messages *messages, const struct measure_task *task,
                       const struct ql_history *history);

#endif
