/* What the fit by time scales takes from a trace: its losses on the grid, and a sample. */
#ifndef QL_FIT_TRACE_REPLAY_H
#define QL_FIT_TRACE_REPLAY_H

#include "qloss-fit/trace/candidate.h"

/* Fills in the trace's loss on the grid, by load and then by K. Service uses the trace's own sizes,
 * or is exponential. *drift receives the median ratio between the losses of the trace's two halves,
 * each replayed at the grid's loads, or NaN if they lose too little to compare. */
int ql_replay_grid(struct ql_work *work, const struct ql_trace *trace,
                   const struct ql_trace_fit *how, double *loss, double *drift);

int ql_sample_trace(struct ql_work *work, const struct ql_trace *trace,
                    const struct ql_trace_fit *how, struct ql_sample *sample);

#endif
