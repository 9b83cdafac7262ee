/* Reports what is doubtful in the sequence numbers or the round-trip times of a log's flows. */
#ifndef QL_FLOW_ANOMALIES_H
#define QL_FLOW_ANOMALIES_H

#include "qloss-measure/flow/flows.h"

/* Fails if a sequence number is too large for seq_bits=. Warns if that key has no effect. */
int ql_check_seq_bits(struct ql_flows *flows);

/* Gives one warning for each kind of anomaly, however many flows have it. */
void ql_warn_of_anomalies(struct ql_flows *flows);

/* Warns if the flow's largest round-trip time seems to be the probe's timeout. Returns whether it
 * warned. */
bool ql_warn_of_logged_timeout(struct ql_messages *messages, const struct ql_flows *flows,
                               const struct ql_flow *flow);

#endif
