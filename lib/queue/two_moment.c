/* Three steps. The streams are merged into one with the squared coefficient of variation ca. With
 * cs that of the service, the mean and the variance of the number N in a GI/G/1 queue with no limit
 * follow from Whitt, "The Queueing Network Analyzer". A law with those two moments then gives
 *
 *     loss = P(N = K) / P(N <= K)
 *
 * The numbers in the formulas are Whitt's and the paper's, not ours to tune. */
#include "queue/two_moment.h"

#include <math.h>

enum { MOST_ROUNDS = 500 };          /* a network that converges needs only some dozens of rounds */
static const double SETTLED = 1e-12; /* well below the ten digits that are printed */

/* Sums over merged streams of the rate, its square, and the rate times the scv. */
struct merger {
    double rate, square, scv;
};

static void merge(struct merger *sum, struct ql_renewal_stream stream)
{
    sum->rate += stream.count * stream.rate;
    sum->square += stream.count * stream.rate * stream.rate;
    sum->scv += stream.count * stream.rate * stream.scv;
}

/* ca = w (the mean scv by rate) + 1 - w, with w = 1/(1 + 4 (1 - rho)^2 (streams - 1)). */
static double merged_scv(struct merger sum, double rho)
{
    const double streams = sum.rate * sum.rate / sum.square;
    const double weight = 1 / (1 + 4 * (1 - rho) * (1 - rho) * (streams - 1));
    return weight * sum.scv / sum.rate + 1 - weight;
}

/* g is Kraemer and Langenbach-Belz's factor for the mean wait, and h theirs for the chance of
 * waiting. `delay` is the scv of a wait that is not 0, from the service's third moment. The floor
 * under the last divisor is Whitt's guard against a division by 0. */
static void moments(double ca, double cs, struct ql_renewal_result *result)
{
    const double rho = result->load;
    const double mixed = rho * rho * (4 * ca + cs);
    const double g =
        ca >= 1 ? 1 : exp(-2 * (1 - rho) * (1 - ca) * (1 - ca) / (3 * rho * (ca + cs)));
    const double h =
        ca >= 1 ? 4 * rho / (ca + mixed) : (1 + ca + rho * cs) / (1 + rho * (cs - 1) + mixed);
    const double waiting = rho * rho * (ca + cs) * g / (2 * (1 - rho));
    const double waits = fmax(rho + (ca - 1) * rho * (1 - rho) * h, 0);
    const double third = cs < 1 ? (2 * cs + 1) * (cs + 1) : 3 * cs * (1 + cs);
    const double delay = 2 * rho - 1 + 4 * (1 - rho) * third / (3 * (cs + 1) * (cs + 1));
    const double spread = waiting > 0 ? waiting * waiting * (delay + 1 - waits) / waits : 0;
    result->mean = rho + waiting;
    result->variance =
        (result->mean + rho * rho * cs + spread) * (1 - rho + waits) / fmax(1 - waits + rho, 1e-6);
}

/* A law whose tail is the sum over two terms of weight exp(-rate x), on the integers or the line.
 * Returns the log of its mass on (x - 1, x], over its mass up to x. */
static double two_exponentials(const double weight[2], const double rate[2], double x)
{
    const double slowest = fmin(rate[0], rate[1]);
    double at = 0;
    double below = 0;
    for (size_t i = 0; i < 2; i++) {
        at +=
            isinf(rate[i]) ? 0 : weight[i] * exp((slowest - rate[i]) * (x - 1)) * -expm1(-rate[i]);
        below += weight[i] * -expm1(-rate[i] * x);
    }
    return isinf(slowest) ? -INFINITY : log(at / below) - slowest * (x - 1);
}

/* Whitt's laws by their scv: two exponentials with balanced means above 1.01, one down to 0.99, the
 * sum of two down to 0.501, and below that Erlang's with two stages. K + 1/2 corrects for
 * continuity. */
static double continuous_loss(double mean, double variance, double K)
{
    const double scv = variance / (mean * mean);
    const double x = K + 0.5;
    if (scv >= 0.99) {
        const double root = scv > 1.01 ? sqrt((scv - 1) / (scv + 1)) : 0;
        const double p[] = {(1 + root) / 2, root > 0 ? 1 / ((scv + 1) * (1 + root)) : 0.5};
        return two_exponentials(p, (const double[]){2 * p[0] / mean, 2 * p[1] / mean}, x);
    }
    if (scv >= 0.501) {
        const double slow = (mean + sqrt(2 * variance - mean * mean)) / 2;
        const double fast = mean - slow;
        return two_exponentials((const double[]){slow / (slow - fast), -fast / (slow - fast)},
                                (const double[]){1 / slow, 1 / fast}, x);
    }
    /* Erlang: the tail is (1 + r x) exp(-r x). */
    const double r = 2 / mean;
    const double at = (1 + r * x) * -expm1(-r) - r;
    return log(at / (-expm1(-r * x) - r * x * exp(-r * x))) - r * (x - 1);
}

/* P(N = k) = p p1 (1 - p1)^k + (1 - p) p2 (1 - p2)^k, with p = (1 + sqrt(delta))/2. */
static int discrete_loss(struct ql_work *work, const struct ql_renewal *model,
                         struct ql_renewal_result *result)
{
    const double N = result->mean;
    const double rho = result->load;
    double denominator = 1;
    double delta = (N + 1) * (1 - rho) - 1;
    if (model->fit == QL_FIT_2) {
        denominator = N - rho;
        delta = 1 - N * (rho * (N + 2) - N) / denominator;
    } else if (model->fit == QL_FIT_3) {
        denominator = result->variance + N * N - N;
        delta = 1 - 2 * N * N / denominator;
    }
    /* One geometric law, as in M/M/1, lies on the edge. */
    if (fabs(delta) < SETTLED)
        delta = 0;
    const double p[] = {(1 + sqrt(delta)) / 2, (1 - sqrt(delta)) / 2};
    double rate[2];
    bool exists = denominator > 0 && delta >= 0 && delta < 1;
    for (size_t i = 0; i < 2; i++) {
        const double stop =
            model->fit == QL_FIT_1 ? (1 - rho) / (2 * p[i]) : 2 * p[i] / (2 * p[i] + N);
        exists = exists && stop <= 1;
        rate[i] = -log1p(-stop);
    }
    if (!exists)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "fit=%d has no solution here: no mix of two geometric distributions has a "
                       "mean queue length of %.4g and a variance of %.4g at load %.4g; use "
                       "fit=continuous, which always has one",
                       (int)model->fit, N, result->variance, rho);
    result->log_loss = two_exponentials(p, rate, (double)model->K + 1);
    return QLOSS_OK;
}

static int one_link(struct ql_work *work, const struct ql_renewal *model, struct merger sum,
                    double *scv, struct ql_renewal_result *result)
{
    result->load = sum.rate / model->mu;
    if (!(result->load < 1))
        return ql_refer(work, QL_TO_SIMULATOR,
                        QL_FAIL(work, QLOSS_ENOANSWER,
                                "the load is %.4g, but this approximation needs a load below 1",
                                result->load));
    *scv = merged_scv(sum, result->load);
    moments(*scv, model->service_scv, result);
    if (!isfinite(result->variance))
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "the traffic is too regular for this approximation; simulate it instead");
    if (model->fit != QL_CONTINUOUS)
        return discrete_loss(work, model, result);
    result->log_loss = continuous_loss(result->mean, result->variance, (double)model->K);
    return QLOSS_OK;
}

/* Each link carries the fresh stream and, from other links like it, one stream for each further
 * hop. The loss and the departures' scv are iterated to a fixed point. */
static int network(struct ql_work *work, const struct ql_renewal *model, struct merger fresh,
                   struct ql_renewal_result *result)
{
    const double hops = (double)model->hops;
    const double fresh_scv = fresh.scv / fresh.rate;
    /* In a network the fresh traffic counts as one stream. On a lone link it stays as many. */
    const double streams = model->hops > 1 ? 1 : fresh.rate * fresh.rate / fresh.square;
    struct merger sum = {0};
    merge(&sum, (struct ql_renewal_stream){streams, fresh.rate / streams, fresh_scv});
    double old_load = 0;
    double old_scv = 0;
    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        double scv = 0;
        /* The first round has only the fresh stream, at which the chosen fit need not exist. */
        struct ql_renewal link = *model;
        link.fit = round > 0 ? model->fit : QL_CONTINUOUS;
        QL_TRY(one_link(work, &link, sum, &scv, result));
        const double kept = -expm1(result->log_loss);
        result->end_to_end = -expm1(hops * log1p(-exp(result->log_loss)));
        if (fabs(result->load - old_load) < SETTLED && fabs(scv - old_scv) < SETTLED * fmax(scv, 1))
            return QLOSS_OK;
        old_load = result->load;
        old_scv = scv;

        const double busy = pow(result->load * kept, 2);
        /* Whitt's departures; he floors the service's scv at 0.2, since less smooths them too much.
         */
        const double leaving =
            1 + (1 - busy) * (scv - 1) + busy * (fmax(model->service_scv, 0.2) - 1);
        double rate = model->resend ? fresh.rate / pow(kept, hops) : fresh.rate;
        double total = 0;
        for (size_t k = 0; k < model->hops; k++)
            total += rate * pow(kept, (double)k);
        sum = (struct merger){0};
        merge(&sum, (struct ql_renewal_stream){streams, rate / streams, fresh_scv});
        for (size_t k = 1; k < model->hops; k++) {
            merge(&sum,
                  (struct ql_renewal_stream){1, rate * kept, 1 + (leaving - 1) * rate / total});
            rate *= kept;
        }
    }
    return QL_FAIL(work, QLOSS_ENOANSWER,
                   "the approximation for the network did not converge in %d iterations; lower the "
                   "load, or simulate",
                   MOST_ROUNDS);
}

int ql_renewal(struct ql_work *work, const struct ql_renewal *model,
               struct ql_renewal_result *result)
{
    struct merger fresh = {0};
    for (size_t c = 0; c < model->classes; c++)
        merge(&fresh, model->streams[c]);
    *result = (struct ql_renewal_result){0};
    if (model->hops > 1 || model->resend)
        return network(work, model, fresh, result);
    double scv = 0;
    QL_TRY(one_link(work, model, fresh, &scv, result));
    result->end_to_end = exp(result->log_loss);
    return QLOSS_OK;
}
