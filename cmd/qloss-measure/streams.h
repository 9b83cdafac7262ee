/* A log may hold several flows: RTP streams, or the hosts that were pinged. Each flow has up to
 * four labels: ssrc, from, to and host. qloss-measure writes each label as a column, and takes it
 * as a key that picks flows. */
#ifndef QL_MEASURE_STREAMS_H
#define QL_MEASURE_STREAMS_H

#include "output/writer.h"
#include "qloss-measure/flow/flows.h"

/* The flows that the keys pick. */
struct picked_flows {
    const struct ql_flow **flows;
    size_t count;
    bool by_default; /* no key picks, and the log has several flows */

    /* A table of parameters may have its own column named, say, host, whose cell matches no flow.
     * If the log has one flow, that cell is written in place of the flow's label. Otherwise NULL.
     */
    const char *copied_cell[QL_FLOW_LABELS];
};

/* Returns a set of labels: bit i is set if the log's flows have label i. */
unsigned ql_labels_of(const struct ql_flows *flows);

/* Adds the column of a label, if that label is in the set. */
void ql_plan_label(unsigned labels, size_t label, struct ql_plan *plan);

/* Picks the flows that match every one of ssrc=, from=, to= and host= that is given. It fails if
 * none does. `planned` is the set of labels that have columns. */
int ql_pick_flows(const struct ql_params *params, const struct ql_flows *flows, unsigned planned,
                  struct picked_flows *picked);

/* Sets the label columns for one of the picked flows. */
void ql_set_labels(struct ql_writer *out, const struct picked_flows *picked,
                   const struct ql_flow *flow);

#endif
