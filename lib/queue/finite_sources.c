/* The M/M/c/K/N queue, as a birth-death chain (Kleinrock, "Queueing Systems, Volume 1", chapter 3).
 * With k calls in the system, N - k sources are idle. The stationary weights are
 *
 *     x(0) = 1,    x(k + 1) = x(k) (N - k) lambda / (min(k + 1, c) mu),    k < K.
 *
 * A new call finds k calls with a probability that is proportional to (N - k) x(k). It is lost if
 * k = K. Otherwise it waits for k - c + 1 departures, which come at the rate c mu. So
 *
 *     P(wait > t | k) = P(Poisson(c mu t) <= k - c).
 *
 * The weights span far more than the range of a double, so they carry an extended exponent. Every
 * sum has only positive terms. Time and memory are O(K). */
#include "queue/finite_sources.h"

#include <math.h>

struct solved {
    const struct ql_finite_sources *model;
    struct ql_wide *x;
    struct ql_wide total;    /* the sum of x(k) */
    struct ql_wide offered;  /* the sum of (N - k) x(k) */
    struct ql_wide admitted; /* the same without k = K */
};

static struct ql_wide arrival_weight(const struct solved *s, size_t k)
{
    return ql_wide_times(s->x[k], (double)(s->model->sources - k));
}

static double ratio(struct ql_wide a, struct ql_wide b)
{
    return ql_wide_double(ql_wide_div(a, b));
}

static int measures(struct ql_work *work, void *state, struct qloss_measures *result)
{
    const struct solved *s = state;
    const struct ql_finite_sources *m = s->model;
    struct ql_wide in_system = {0};
    struct ql_wide waiting = {0};
    (void)work;
    for (size_t k = 1; k <= m->K; k++) {
        in_system = ql_wide_add(in_system, ql_wide_times(s->x[k], (double)k));
        if (k > m->servers)
            waiting = ql_wide_add(waiting, ql_wide_times(s->x[k], (double)(k - m->servers)));
    }
    ql_set_loss(result, ql_wide_div(arrival_weight(s, m->K), s->offered),
                ratio(s->admitted, s->offered));
    const struct ql_wide offered_rate = ql_wide_times(s->offered, m->lambda);
    result->total_loss = result->loss;
    result->load = ratio(offered_rate, ql_wide_times(s->total, (double)m->servers * m->mu));
    result->mean_queue = ratio(in_system, s->total);
    result->mean_wait = ratio(waiting, ql_wide_times(s->admitted, m->lambda)); /* Little's law */
    return QLOSS_OK;
}

/* After a loss, the next call is lost too if it comes before the next departure. */
static int bursts(struct ql_work *work, void *state, struct qloss_measures *result)
{
    const struct solved *s = state;
    const struct ql_finite_sources *m = s->model;
    const double calls = (double)(m->sources - m->K) * m->lambda;
    const double departures = (double)ql_min(m->K, m->servers) * m->mu;
    (void)work;
    result->mean_burst = m->K < m->sources ? 1 + calls / departures : 0;
    result->gap = result->loss * result->mean_burst;
    return QLOSS_OK;
}

static void levels(const void *state, double *P_time, double *P_arrival)
{
    const struct solved *s = state;
    for (size_t k = 0; k <= s->model->K; k++) {
        P_time[k] = ratio(s->x[k], s->total);
        P_arrival[k] = ratio(arrival_weight(s, k), s->offered);
    }
}

static int late(struct ql_work *work, void *state, double seconds, struct ql_wide *fraction)
{
    const struct solved *s = state;
    const struct ql_finite_sources *m = s->model;
    const double mean = (double)m->servers * m->mu * seconds; /* departures by then */
    struct ql_wide term = ql_wide_exp(-mean);                 /* P(Poisson = k - c) */
    struct ql_wide poisson_cdf = {0};                         /* P(Poisson <= k - c) */
    struct ql_wide sum = {0};
    (void)work;
    for (size_t k = m->servers; k < m->K; k++) {
        poisson_cdf = ql_wide_add(poisson_cdf, term);
        sum = ql_wide_add(sum, ql_wide_mul(arrival_weight(s, k), poisson_cdf));
        term = ql_wide_times(term, mean / (double)(k - m->servers + 1));
    }
    *fraction = ql_wide_div(sum, s->admitted);
    return QLOSS_OK;
}

int ql_finite_sources_answer(struct ql_work *work, const struct ql_finite_sources *model,
                             const struct ql_request *request)
{
    struct solved s = {.model = model, .x = ql_alloc(work, model->K + 1, sizeof *s.x)};
    if (!s.x)
        return QLOSS_ENOMEM;
    s.x[0] = ql_wide(1, 0);
    for (size_t k = 0; k < model->K; k++) {
        const struct ql_wide arrivals = arrival_weight(&s, k);
        const double departures = (double)ql_min(k + 1, model->servers) * model->mu;
        s.x[k + 1] = ql_wide_div(ql_wide_times(arrivals, model->lambda), ql_wide(departures, 0));
        s.total = ql_wide_add(s.total, s.x[k]);
        s.admitted = ql_wide_add(s.admitted, arrivals);
    }
    s.total = ql_wide_add(s.total, s.x[model->K]);
    s.offered = ql_wide_add(s.admitted, arrival_weight(&s, model->K));
    const struct ql_solved solved = {.state = &s,
                                     .measures = measures,
                                     .bursts = bursts,
                                     .levels = levels,
                                     .late = late,
                                     .longest_wait = INFINITY};
    return ql_ask(work, &solved, request);
}
