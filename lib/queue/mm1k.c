#include "queue/queue.h"
#include "queue/request.h"

#include <float.h>
#include <math.h>

enum { SENSITIVE_K = 10000 }; /* from here on, K x the rounding of a rate can pass 1e-12 */

/* 1/expm1(x) - 1/x, for 0 <= x < 0.1. */
static double pole_removed(double x)
{
    const double y = x * x;
    return -0.5 + x * (1.0 / 12 + y * (-1.0 / 720 + y * (1.0 / 30240 - y / 1209600)));
}

double ql_geometric_mean_level(double log_rho, double top)
{
    const double b = fabs(log_rho);
    const double all = (top + 1) * b;
    const double mean = all < 0.1 ? pole_removed(b) - (top + 1) * pole_removed(all)
                                  : 1 / expm1(b) - (top + 1) / expm1(all);
    return log_rho > 0 ? top - mean : mean;
}

static double log_load(double lambda, double mu, size_t K)
{
    if (lambda < mu / 2 || lambda > 2 * mu)
        return log(lambda / mu);
    if (K < SENSITIVE_K || fabs(lambda - mu) * SENSITIVE_K > mu)
        return log1p((lambda - mu) / mu);
    return log1p(ql_typed_difference(lambda, mu) / mu);
}

void ql_mm1k(double lambda, double mu, size_t K, struct qloss_measures *measures)
{
    const double top = (double)K;
    const double a = log_load(lambda, mu, K);
    const double b = fabs(a);
    const double all = expm1(-(top + 1) * b);
    /* The chance of the likelier end: full in overload, else empty. */
    const double end = a == 0 ? 1 / (top + 1) : expm1(-b) / all;
    double log_loss = log(end) + fmin(a, 0) * top;
    if (a > 1)
        log_loss = log1p(-exp(-b) * expm1(-top * b) / all);
    double loss = a > 0 ? end : end * exp(a * top);
    if (loss < DBL_MIN)
        loss = 0;
    *measures = (struct qloss_measures){
        .loss = loss,
        .log10_loss = log_loss / M_LN10,
        .load = lambda / mu,
        .mean_queue = ql_geometric_mean_level(a, top),
        .mean_wait = K == 1 ? 0 : ql_geometric_mean_level(a, top - 1) / mu,
        .mean_burst = 1 + lambda / mu,
    };
    measures->gap = measures->mean_burst * measures->loss;
    measures->total_loss = measures->loss;
}

/* Cidon, Khamisy and Sidi's VPPL. With q = 1/mean_block, the flow across each cut gives
 *
 *     x_(k+1) = rho q (1 - (1-q)^(K-k)) c_k,     c_k = the sum over i <= k of x_i (1-q)^(k-i). */
int ql_mm1k_messages(struct ql_work *work, double lambda, double mu, size_t K, double mean_block,
                     struct qloss_measures *measures, double *block_loss)
{
    QL_TRY(ql_request_check(work, &(struct ql_request){0}, K, QL_MAX_LEVELS));
    const double q = 1 / mean_block;
    const double goes_on = (mean_block - 1) / mean_block;
    const double rho = lambda / mu;
    const struct ql_wide zero = ql_wide(0, 0);
    struct ql_wide c = ql_wide(1, 0);
    struct ql_wide excess = zero; /* as c, with each term times k - i */
    struct ql_wide busy = zero;
    struct ql_wide waiting = zero;
    for (size_t k = 0; k < K; k++) {
        const double fits = goes_on > 0 ? -expm1((double)(K - k) * log1p(-q)) : 1;
        const struct ql_wide x = ql_wide_times(c, rho * q * fits);
        excess = ql_wide_times(ql_wide_add(excess, c), goes_on);
        c = ql_wide_add(ql_wide_times(c, goes_on), x);
        busy = ql_wide_add(busy, x);
        waiting = ql_wide_add(waiting, ql_wide_times(x, (double)k));
    }
    const struct ql_wide total = ql_wide_add(busy, ql_wide(1, 0));
    *block_loss = ql_wide_double(ql_wide_div(c, total));
    *measures = (struct qloss_measures){
        .load = rho,
        .mean_queue = ql_wide_double(ql_wide_div(ql_wide_add(waiting, busy), total)),
        .mean_wait = ql_wide_double(ql_wide_div(waiting, busy)) / mu,
    };
    ql_set_loss(measures, ql_wide_div(ql_wide_add(c, ql_wide_times(excess, q)), total),
                ql_wide_double(ql_wide_div(busy, total)) / rho);
    measures->total_loss = measures->loss;
    return QLOSS_OK;
}
