/* Fits a Markov-modulated Poisson model to a trace by maximum likelihood: method=em. */
#ifndef QL_FIT_TRACE_EM_H
#define QL_FIT_TRACE_EM_H

#include "qloss-fit/trace/method.h"

/* Fits the maximum-likelihood model. `loglik` is per packet, for densities per second. */
int ql_fit_em(struct ql_work *work, const struct ql_trace *trace, const struct ql_trace_fit *how,
              struct ql_fitted *fitted);

#endif
