/* Fits a model to a trace by time scales: method=scales. */
#ifndef QL_FIT_TRACE_SCALES_H
#define QL_FIT_TRACE_SCALES_H

#include "qloss-fit/trace/method.h"

/* Fits a model whose losses match those of the trace. `error` is the worst ratio between the two
 * losses, or NaN if the trace loses too little for any ratio. */
int ql_fit_scales(struct ql_work *work, const struct ql_trace *trace,
                  const struct ql_trace_fit *how, struct ql_fitted *fitted);

#endif
