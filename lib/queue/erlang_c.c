/* The M/M/c queue (Kleinrock, "Queueing Systems, Volume 1", chapter 3). With the offered load
 * a = lambda / mu and the spare capacity d = c mu - lambda,
 *
 *     free = the sum over i from 1 to c of c (c - 1) ... (c - i + 1) / a^i
 *     1 / C = 1 + free d / (c mu)                                            (Erlang C)
 *     P(wait > t) = C exp(-d t),    mean wait = C / d.
 *
 * C is the probability that a call waits. The sum takes O(c - a + sqrt(c)) steps. */
#include "queue/erlang_c.h"

#include <math.h>

enum { RESCALE_EXPONENT = 256 };

struct ql_wide ql_free_server_weight(double a, size_t servers)
{
    const double large = ldexp(1, RESCALE_EXPONENT);
    double term = 1;
    double sum = 0;
    int64_t exponent = 0;
    for (size_t k = servers; k > 0; k--) {
        const double ratio = (double)k / a;
        term *= ratio;
        sum += term;

        /* The ratios keep falling, so a geometric series bounds the rest. */
        if (ql_rest_is_negligible(term, ratio, sum))
            break;
        while (sum > large) {
            term /= large;
            sum /= large;
            exponent += RESCALE_EXPONENT;
        }
    }
    return ql_wide(sum, exponent);
}

/* Near load 1, c mu - lambda magnifies the error of converting decimal rates to doubles.
 * ql_typed_excess() corrects that error. */
double ql_spare_capacity(double lambda, double mu, size_t servers)
{
    const double c = (double)servers;
    return fma(c, mu, -lambda) + (c * ql_typed_excess(mu) - ql_typed_excess(lambda));
}

void ql_erlang_c(double lambda, double mu, size_t servers, const struct ql_request *request)
{
    const double capacity = (double)servers * mu;
    const double spare = ql_spare_capacity(lambda, mu, servers);
    const struct ql_wide inverse =
        ql_wide_add(ql_wide(1, 0),
                    ql_wide_times(ql_free_server_weight(lambda / mu, servers), spare / capacity));
    const struct ql_wide waits = ql_wide_div(ql_wide(1, 0), inverse);
    struct qloss_measures *measures = request->measures;
    *measures = (struct qloss_measures){.log10_loss = -INFINITY, .load = lambda / capacity};
    measures->mean_wait = ql_wide_double(ql_wide_div(waits, ql_wide(spare, 0)));
    measures->mean_queue = lambda / mu + ql_wide_double(ql_wide_times(waits, lambda / spare));
    if (request->late)
        measures->late =
            ql_wide_double(ql_wide_mul(waits, ql_wide_exp(-spare * request->deadline)));
    if (request->percentile > 0) {
        const double beyond = ql_typed_difference(100, request->percentile) / 100;
        measures->percentile_wait = fmax(ql_wide_log(waits) - log(beyond), 0) / spare;
    }
}
