/* The M/M/c/K queue (Kleinrock, "Queueing Systems, Volume 1", chapter 3). Let a = lambda / mu,
 * rho = a / c, and w = K - c, the number of waiting places. If level c has the weight 1, then
 *
 *     free = the sum over i from 1 to c of c (c - 1) ... (c - i + 1) / a^i     (levels below c)
 *     waits = the sum over j < w of rho^j                                      (c to K - 1)
 *     full = rho^w                                                             (level K)
 *
 *     loss = full / (free + waits + full).
 *
 * A packet that finds level c + j waits for j + 1 departures, which come at the rate c mu. So
 *
 *     (free + waits) P(wait > t) = the sum over j < w of rho^j P(Poisson(c mu t) <= j).
 *
 * In overload, all the weights are divided by rho^w. No sum has a negative term, and the time does
 * not grow with w. */
#include "queue/mmck.h"
#include "queue/erlang_c.h"
#include "queue/levels.h"
#include "queue/queue.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_log.h>
#include <math.h>

static const double BOUNDS_AGREE = 1e-13; /* relative, for the two bounds on a burst's end */
enum { FIRST_DEPTH = 16, MOST_DEPTH = 4 * QL_MAX_LEVELS };

struct mmck {
    double flow, other, lambda, mu;
    size_t c, K;
    double capacity; /* c mu */
    double spare;    /* c mu - lambda */
    double log_rho;
    struct ql_wide waits, full;
    struct ql_wide admitted; /* free + waits */
};

/* The sum over j < n of r^j, where r is the smaller of rho and 1 / rho. */
static double geometric_sum(const struct mmck *q, size_t n)
{
    const double log_r = -fabs(q->log_rho);
    return log_r == 0 ? (double)n : expm1((double)n * log_r) / expm1(log_r);
}

/* Near load 1 the loss moves by K times any error in lambda, so this undoes the rounding of the sum
 * of the two rates. A rate that was computed from rho=1 is the rounded product c mu. */
static double spare_capacity(const struct mmck *q)
{
    if (q->other == 0)
        return q->lambda == q->capacity ? 0 : ql_spare_capacity(q->lambda, q->mu, q->c);
    const double rounding = (fmax(q->flow, q->other) - q->lambda) + fmin(q->flow, q->other);
    const double excess = rounding + ql_typed_excess(q->flow) + ql_typed_excess(q->other);
    return ql_spare_capacity(q->lambda, q->mu, q->c) + (ql_typed_excess(q->lambda) - excess);
}

static void set_weights(struct mmck *q)
{
    const size_t w = q->K - q->c;
    const double rho = q->lambda / q->capacity;
    q->log_rho = rho < 0.5 ? log(rho) : log1p(-q->spare / q->capacity);
    const struct ql_wide far_end = ql_wide_exp(-(double)w * fabs(q->log_rho));
    struct ql_wide free_server = ql_free_server_weight(q->lambda / q->mu, q->c);
    if (q->spare >= 0) {
        q->waits = ql_wide(geometric_sum(q, w), 0);
        q->full = far_end;
    } else {
        free_server = ql_wide_mul(free_server, far_end);
        q->waits = ql_wide(geometric_sum(q, w) / rho, 0);
        q->full = ql_wide(1, 0);
    }
    q->admitted = ql_wide_add(free_server, q->waits);
}

static int measure(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct mmck *q = state;
    const struct ql_wide total = ql_wide_add(q->admitted, q->full);
    const double kept = ql_wide_double(ql_wide_div(q->admitted, total));
    ql_set_loss(measures, ql_wide_div(q->full, total), kept);
    measures->total_loss = measures->loss;
    double services = 0; /* the mean wait, in mean service times */
    if (q->K > q->c) {
        const double departures =
            1 + ql_geometric_mean_level(q->log_rho, (double)(q->K - q->c - 1));
        const struct ql_wide delayed = ql_wide_div(q->waits, q->admitted);
        const struct ql_wide wait = ql_wide_times(delayed, departures / (double)q->c);
        services = ql_wide_double(wait);
        measures->mean_wait = ql_wide_double(ql_wide_div(wait, ql_wide(q->mu, 0)));
    }
    measures->mean_queue = kept * (q->lambda / q->mu) * (1 + services); /* Little's law */
    return isfinite(measures->mean_wait) ? QLOSS_OK : ql_out_of_range(work);
}

/* Let e(k) be the probability that, from level k, a packet of the flow arrives before the
 * background raises the queue to k + 1. With d = min(k, c) mu,
 *
 *     e(k) = (flow + d e(k - 1)) / (flow + d e(k - 1) + other).
 *
 * Returns e(K - 1), given `below` for e(K - depth - 1). The result rises with `below`. */
static double flow_comes_first(const struct mmck *q, size_t depth, double below)
{
    const double flow = q->flow / q->mu;
    const double other = q->other / q->mu;
    double e = below;
    for (size_t k = q->K - depth; k < q->K; k++) {
        const double first = flow + (double)ql_min(k, q->c) * e;
        e = first / (first + other);
    }
    return e;
}

/* After a loss, the burst ends at the rate c mu e(K - 1), and goes on at the flow's rate. Starting
 * the recursion from 0 and from 1 gives two bounds, which are equal if it starts at level 0. */
static int bursts(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct mmck *q = state;
    (void)work;
    for (size_t depth = FIRST_DEPTH; depth <= MOST_DEPTH; depth *= 2) {
        const double least = flow_comes_first(q, ql_min(depth, q->K), 0);
        const double most = flow_comes_first(q, ql_min(depth, q->K), 1);
        if (most <= least * (1 + BOUNDS_AGREE)) {
            measures->mean_burst = 1 + q->flow / q->capacity / most;
            measures->gap = measures->loss * measures->mean_burst;
            return QLOSS_OK;
        }
    }
    return QL_EUNSUITED;
}

/* log P(Poisson(mean) = i), for i <= mean. This form of Stirling's formula has no large terms that
 * cancel (Loader, "Fast and Accurate Computation of Binomial Probabilities"). */
static double log_poisson(size_t i, double mean)
{
    const double n = (double)i;
    if (i == 0)
        return -mean;
    return n * gsl_sf_log_1plusx_mx((mean - n) / n) - log(sqrt(2 * M_PI * n) * gsl_sf_gammastar(n));
}

/* The sum over i < w of P(Poisson(mean) = i) geometric_sum(w - i). It goes both ways from the
 * likeliest i. The ratios of the Poisson terms keep falling, so a geometric series bounds the rest
 * of each side. */
static struct ql_wide poisson_average(const struct mmck *q, double mean)
{
    const size_t w = q->K - q->c;
    const size_t likeliest = (size_t)fmin(mean, (double)(w - 1));
    const double largest = geometric_sum(q, w);
    double sum = geometric_sum(q, w - likeliest);
    double term = 1;
    for (size_t i = likeliest + 1; i < w; i++) {
        const double ratio = mean / (double)i;
        if (ql_rest_is_negligible(term * largest, ratio, sum))
            break;
        term *= ratio;
        sum += term * geometric_sum(q, w - i);
    }
    term = 1;
    for (size_t i = likeliest; i > 0; i--) {
        const double ratio = (double)i / mean;
        if (ql_rest_is_negligible(term * largest, ratio, sum))
            break;
        term *= ratio;
        sum += term * geometric_sum(q, w - i + 1);
    }
    return ql_wide_times(ql_wide_exp(log_poisson(likeliest, mean)), sum);
}

/* Sums over the number i of departures first. Below load 1, this uses
 *
 *     rho^i P(Poisson(c mu t) = i) = exp(-(c mu - lambda) t) P(Poisson(lambda t) = i). */
static int late(struct ql_work *work, void *state, double seconds, struct ql_wide *share)
{
    const struct mmck *q = state;
    const double departures = q->capacity * seconds;
    (void)work;
    *share = ql_wide(0, 0);

    /* By Chernoff's bound, the share is then below exp(-departures / 8), and so below 1e-500. */
    if (q->K == q->c || departures > 2 * (double)(q->K - q->c) + 1e4)
        return QLOSS_OK;
    if (q->spare >= 0)
        *share =
            ql_wide_mul(poisson_average(q, q->lambda * seconds), ql_wide_exp(-q->spare * seconds));
    else
        *share = ql_wide_times(poisson_average(q, departures), q->capacity / q->lambda);
    *share = ql_wide_div(*share, q->admitted);
    return QLOSS_OK;
}

int ql_mmck_answer(struct ql_work *work, const struct qloss_queue *queue, double flow, double other,
                   const struct ql_request *request)
{
    struct mmck q = {.flow = flow,
                     .other = other,
                     .lambda = flow + other,
                     .mu = queue->mu,
                     .c = ql_min(ql_servers(queue), queue->K),
                     .K = queue->K};
    q.capacity = (double)q.c * q.mu;
    if (flow / q.mu <= QL_LEAST_ERLANGS || q.mu / q.lambda <= QL_LEAST_ERLANGS || isinf(q.capacity))
        return QL_EUNSUITED;
    q.spare = spare_capacity(&q);
    set_weights(&q);
    const struct ql_solved solved = {.state = &q,
                                     .measures = measure,
                                     .bursts = bursts,
                                     .late = late,
                                     .longest_wait = q.K > q.c ? INFINITY : 0};
    QL_TRY(ql_ask(work, &solved, request));
    request->measures->load = q.lambda / ((double)ql_servers(queue) * q.mu);
    return QLOSS_OK;
}
