/* The N*D/D/1 queue, by the formula of Roberts and Virtamo. D = mu / peak sources fill the link. If
 * M < D evenly spaced sources with random offsets are on, the work exceeds x = K - 1 packets with
 * the probability
 *
 *     Q(M) = the sum over whole n with x < n <= M of
 *            Binomial(n; M, (n - x) / D) (D - M + x) / (D - n + x).
 *
 * A packet finds m of the other N - 1 sources on. Overload is the fluid's part, so M is m but at
 * most ceil(D) - 2. Then
 *
 *     packets = the sum over m of Binomial(m; N - 1, p_on) Q(M) (1 - (M + 1) / D + 2 x / D),
 *     loss    = fluid(max(0, K - sqrt(D))) + packets, and at most 1.
 *
 * The last factor and the shift of K are fitted to simulations, not derived. All the sums are kept
 * as logarithms. */
#include "packets.h"
#include "base/messages.h"
#include "traffic/superpose.h"

#include <gsl/gsl_sf_gamma.h>
#include <math.h>

/* A part of a sum is dropped if its log is this far below the sum's. A million such parts add up to
 * under 1e-13 of the sum. */
static const double LOG_NEGLIGIBLE = -44;

/* The estimate assumes that overflows are rare. If Q exceeds this limit at the most likely number
 * of active sources, the estimate is too low by a factor of 2 or more. It may then even rise with
 * K. */
static const double MOST_RELIABLE_Q = 0.6;

struct spaced_queue {
    double D, x;
    size_t first; /* the least whole n above x */
    size_t most;  /* the largest M */

    /* By n, up to `most`. With s = (n - x) / D: */
    double *log_factorial;
    double *log_hits; /* log(s^n / n! / (D - n + x)) */
    double *log_miss; /* log(1 - s) */

    double log_most; /* log Q(most), which no other Q exceeds */
};

/* log(exp(a) + exp(b)), for a finite or empty (-INFINITY) sum a. */
static double log_add(double a, double b)
{
    if (isinf(b) || b < a + LOG_NEGLIGIBLE)
        return a;
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

/* The log of term n of Q(M), without the factors that do not depend on n. */
static double log_term(const struct spaced_queue *q, size_t M, size_t n)
{
    return q->log_hits[n] + (double)(M - n) * q->log_miss[n] - q->log_factorial[M - n];
}

/* log Q(M). */
static double log_overflow(const struct spaced_queue *q, size_t M)
{
    double largest = -INFINITY;
    for (size_t n = q->first; n <= M; n++) {
        const double term = log_term(q, M, n);
        if (term > largest)
            largest = term;
    }
    double sum = 0;
    for (size_t n = q->first; n <= M; n++) {
        const double term = log_term(q, M, n) - largest;
        if (term > LOG_NEGLIGIBLE)
            sum += exp(term);
    }
    return largest + log(sum) + q->log_factorial[M] + log(q->D - (double)M + q->x);
}

static int tabulate(struct ql_work *work, struct spaced_queue *q)
{
    q->log_factorial = ql_doubles(work, q->most + 1);
    q->log_hits = ql_doubles(work, q->most + 1);
    q->log_miss = ql_doubles(work, q->most + 1);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t n = 0; n <= q->most; n++)
        q->log_factorial[n] = gsl_sf_lnfact((unsigned)n);
    for (size_t n = q->first; n <= q->most; n++) {
        const double excess = (double)n - q->x;
        q->log_hits[n] = (double)n * log(excess / q->D) - q->log_factorial[n] - log(q->D - excess);
        q->log_miss[n] = log1p(-excess / q->D);
    }
    q->log_most = log_overflow(q, q->most);
    return QLOSS_OK;
}

/* log Q for a packet that finds m other sources on. */
static double log_overflow_among(const struct spaced_queue *q, size_t m)
{
    return m >= q->most ? q->log_most : log_overflow(q, m);
}

/* The log of the fitted factor. It is largest at m = 0. */
static double log_lost_share(const struct spaced_queue *q, size_t m)
{
    return log((q->D - (double)(ql_min(m, q->most) + 1) + 2 * q->x) / q->D);
}

/* The log of the probability that m other sources are on. */
static double log_weight(const struct ql_calls *calls, size_t m)
{
    if (calls->p_silent == 0)
        return m + 1 == calls->count ? 0 : -INFINITY;
    return ql_log_binomial(calls->count - 1, m, calls->p_on, calls->p_silent);
}

/* Adds `packets` to the sum. The weights fall on both sides of m = usual, and Q rises with m. So
 * each loop has a bound on every later term, and stops when that bound is negligible. */
static double add_packets(const struct spaced_queue *q, const struct ql_calls *calls, size_t usual,
                          double log_sum)
{
    const double log_largest_share = log_lost_share(q, 0);
    for (size_t m = usual; m < calls->count; m++) {
        const double weight = log_weight(calls, m);
        if (weight + q->log_most + log_largest_share <= log_sum + LOG_NEGLIGIBLE)
            break;
        log_sum = log_add(log_sum, weight + log_overflow_among(q, m) + log_lost_share(q, m));
    }
    for (size_t m = usual; m-- > q->first;) {
        const double overflow = log_weight(calls, m) + log_overflow_among(q, m);
        if (overflow + log_largest_share <= log_sum + LOG_NEGLIGIBLE)
            break;
        log_sum = log_add(log_sum, overflow + log_lost_share(q, m));
    }
    return log_sum;
}

int ql_packet_loss(struct ql_work *work, const struct ql_drift *model, const struct ql_calls *calls,
                   double *log_loss)
{
    const double D = model->queue->mu / calls->peak;
    struct ql_drift shifted = *model;
    struct ql_fluid fluid;
    shifted.K = fmax(0, model->K - sqrt(D));
    QL_TRY(ql_fluid(work, &shifted, &fluid));
    *log_loss = fluid.log10_loss * M_LN10;

    const double others = (double)(calls->count - 1);
    const double most = fmin(others, ceil(D * (1 - QL_NO_DRIFT)) - 2);
    if (most < floor(model->K))
        return QLOSS_OK; /* the buffer has room for a packet from every source */
    struct spaced_queue q = {
        .D = D, .x = model->K - 1, .first = (size_t)model->K, .most = (size_t)most};
    QL_TRY(tabulate(work, &q));
    const size_t usual = (size_t)fmin(floor((double)calls->count * calls->p_on), others);
    *log_loss = fmin(add_packets(&q, calls, usual, *log_loss), 0);

    /* The real loss cannot be far above an estimate that is already near 1. */
    if (log_overflow_among(&q, usual) > log(MOST_RELIABLE_Q) && *log_loss < log(0.5))
        ql_warn(work->messages, QL_OF_VALUES,
                "the buffer is too small even for correction=packets, so the real loss can be many "
                "times higher; check with qloss-sim service=det emit=periodic");
    return QLOSS_OK;
}
