/* Erlang's delay formula, for Poisson arrivals, exponential service and no limit on the queue.
 * queue.c calls it. */
#ifndef QL_QUEUE_ERLANG_C_H
#define QL_QUEUE_ERLANG_C_H

#include "queue/request.h"

/* With a smaller lambda / mu, one term of the sum could overflow. */
#define QL_LEAST_ERLANGS 1e-200

/* Fills in request->measures. `lambda` is the rate of all the traffic, and must be below the
 * capacity. */
void ql_erlang_c(double lambda, double mu, size_t servers, const struct ql_request *request);

#endif
