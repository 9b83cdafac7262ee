/* Keeps each fit with its trace, so that a sweep makes the same fit only once. */
#ifndef QL_FIT_FIT_CACHE_H
#define QL_FIT_FIT_CACHE_H

#include "model/traces.h"
#include "qloss-fit/trace/method.h"

/* Fits the trace that ql_get_trace() gave for the flow, unless that fit is cached. The arrays of
 * the fit belong to the cache. */
int ql_get_trace_fit(struct ql_work *work, const struct ql_trace_handle *handle,
                     const struct ql_trace_fit *how, struct ql_fitted *fitted);

#endif
