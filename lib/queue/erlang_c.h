/* Erlang's delay formula, for Poisson arrivals, exponential service and no limit on the queue.
 * queue.c calls it, and mmck.c shares its parts. */
#ifndef QL_QUEUE_ERLANG_C_H
#define QL_QUEUE_ERLANG_C_H

#include "queue/request.h"

/* With a smaller lambda / mu, one term of the sum could overflow. */
#define QL_LEAST_ERLANGS 1e-200

/* Whether the terms after `term` add less than 1e-18 of `sum`, if each is at most `ratio` times the
 * one before. */
static inline bool ql_rest_is_negligible(double term, double ratio, double sum)
{
    const double negligible = 1e-18;
    return ratio < 1 && term * ratio < negligible * sum * (1 - ratio);
}

/* For `a` erlangs, the probability that a server is free, over the probability that all are busy
 * and nobody waits. Erlang B is 1 / (1 + this). */
struct ql_wide ql_free_server_weight(double a, size_t servers);

/* servers x mu - lambda, for the rates as they were typed. It is negative in overload. */
double ql_spare_capacity(double lambda, double mu, size_t servers);

/* Fills in request->measures. `lambda` is the rate of all the traffic, and must be below the
 * capacity. */
void ql_erlang_c(double lambda, double mu, size_t servers, const struct ql_request *request);

#endif
