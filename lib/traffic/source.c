#include "traffic/source.h"
#include "numeric/matrix.h"

#include <float.h>
#include <math.h>
#include <string.h>

double ql_phase_rate(const struct qloss_source *source, size_t a)
{
    return source->D1 ? ql_sum(source->D1 + a * source->phases, source->phases) : source->rates[a];
}

/* Below 1, k stages of which the first is skipped with the chance p; above, two exponentials with
 * equal shares of the time. Tijms, "A First Course in Stochastic Models", appendix B. */
int ql_expand_renewal(struct ql_work *work, struct qloss_source *source)
{
    const double c = source->arrival_scv;
    if (c == 0 || c == 1)
        return QLOSS_OK;
    if (source->phases != 1 || !source->rates || !(c > 0 && isfinite(c)))
        return QL_FAIL(work, QLOSS_EINVAL,
                       "arrival_scv must be positive, and needs a source with a single rate");
    if (c * QL_MAX_PHASES < 1)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "arrival_scv is below the limit of 1/%d; give a larger value",
                       QL_MAX_PHASES);
    const double rate = source->rates[0];
    const size_t n = c > 1 ? 2 : ql_max((size_t)ceil(1 / c - 1e-12), 2);
    double *D0 = ql_doubles(work, 2 * n * n);
    if (!D0)
        return QLOSS_ENOMEM;
    double *D1 = D0 + n * n;
    if (c > 1) {
        const double root = sqrt((c - 1) / (c + 1));
        const double p[] = {(1 + root) / 2, 1 / ((c + 1) * (1 + root))};
        for (size_t i = 0; i < 4; i++)
            D1[i] = 2 * p[i / 2] * rate * p[i % 2];
    } else {
        const double k = (double)n;
        const double p = fmax((k * c - sqrt(fmax(k * (1 + c) - k * k * c, 0))) / (1 + c), 0);
        for (size_t a = 0; a + 1 < n; a++)
            D0[a * n + a + 1] = (k - p) * rate;
        D1[(n - 1) * n] = (1 - p) * (k - p) * rate;
        D1[(n - 1) * n + 1] = p * (k - p) * rate;
    }
    *source = (struct qloss_source){
        .phases = n, .Q = D0, .count = source->count, .background = source->background, .D1 = D1};
    return QLOSS_OK;
}

/* Marks the states that `from` leads to or, with `backward`, that lead to it. States that are
 * marked already are not passed through. */
static void reach(const struct qloss_source *source, size_t from, bool backward, bool *marked,
                  size_t *stack)
{
    const size_t n = source->phases;
    size_t depth = 0;
    marked[from] = true;
    stack[depth++] = from;
    while (depth > 0) {
        const size_t a = stack[--depth];
        for (size_t b = 0; b < n; b++) {
            if (marked[b])
                continue;
            const double rate = backward ? ql_changing(source, b, a) : ql_changing(source, a, b);
            if (rate > 0) {
                marked[b] = true;
                stack[depth++] = b;
            }
        }
    }
}

int ql_closed_class(struct ql_work *work, const struct qloss_source *source, bool *closed)
{
    const size_t n = source->phases;
    bool *marked = ql_alloc(work, n, sizeof *marked);
    size_t *stack = ql_alloc(work, n, sizeof *stack);
    if (work->failed)
        return QLOSS_ENOMEM;
    /* The last state that leads to no earlier root lies in a closed class. */
    size_t root = 0;
    for (size_t a = 0; a < n; a++) {
        if (!marked[a]) {
            root = a;
            reach(source, a, true, marked, stack);
        }
    }
    memset(marked, 0, n * sizeof *marked);
    reach(source, root, true, marked, stack);
    for (size_t a = 0; a < n; a++)
        if (!marked[a])
            return QL_FAIL(work, QLOSS_EINVAL,
                           "state %zu never leads to state %zu, so the long-run traffic depends on "
                           "the starting state; add a switching rate between them",
                           a + 1, root + 1);
    memset(closed, 0, n * sizeof *closed);
    reach(source, root, false, closed, stack);
    return QLOSS_OK;
}

static bool is_rate(double x)
{
    return x >= 0 && isfinite(x);
}

static int check(struct ql_work *work, const struct qloss_source *source)
{
    const size_t n = source->phases;
    if (n == 0 || !(source->rates || source->D1) || (n > 1 && !source->Q))
        return QL_FAIL(work, QLOSS_EINVAL, "a source needs phases, rates and Q");
    if (n > QL_MAX_PHASES || source->count > QL_MAX_SOURCES)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "a source is over the limit of %d states (phases) or %d sources",
                       QL_MAX_PHASES, QL_MAX_SOURCES);
    for (size_t a = 0; a < n; a++) {
        bool valid = true;
        for (size_t b = 0; b < n; b++)
            valid =
                valid && is_rate(ql_switching(source, a, b)) && is_rate(ql_sending(source, a, b));
        if (!valid)
            return QL_FAIL(work, QLOSS_EINVAL, "a rate of state %zu is negative or not finite",
                           a + 1);
    }
    return QLOSS_OK;
}

int ql_source_law(struct ql_work *work, const struct qloss_source *source, double *law)
{
    const size_t n = source->phases;
    QL_TRY(check(work, source));
    if (n == 1) {
        law[0] = 1;
        return QLOSS_OK;
    }
    const struct ql_chunk *mark = work->newest;
    bool *closed = ql_alloc(work, n, sizeof *closed);
    const struct ql_mat Q = ql_matrix(work, n, n);
    if (work->failed)
        return QLOSS_ENOMEM;
    QL_TRY(ql_closed_class(work, source, closed));
    size_t anchor = 0;
    for (size_t a = 0; a < n; a++) {
        if (closed[a] && (a <= n / 2 || !closed[anchor]))
            anchor = a;
        for (size_t b = 0; b < n; b++)
            QL_AT(Q, a, b) = ql_changing(source, a, b);
    }
    QL_TRY(ql_gth(work, Q, anchor, law));
    ql_release(work, mark);
    return QLOSS_OK;
}

double ql_fastest(const struct qloss_source *source, const double *law)
{
    double fastest = 0;
    for (size_t a = 0; a < source->phases; a++)
        if (law[a] > 0)
            fastest = fmax(fastest, ql_phase_rate(source, a));
    return fastest;
}

double ql_tilt_law(const struct qloss_source *source, const double *law, double tilt,
                   double *tilted)
{
    const double fastest = ql_fastest(source, law);
    for (size_t a = 0; a < source->phases; a++)
        tilted[a] =
            law[a] > 0 ? fmax(law[a] * exp(tilt * (source->rates[a] - fastest)), DBL_MIN) : 0;
    const double total = ql_sum(tilted, source->phases);
    ql_scale(ql_view(tilted, 1, source->phases), 1 / total);
    return log(total);
}

int ql_source_rate(struct ql_work *work, const struct qloss_source *source, double *rate)
{
    QL_TRY(check(work, source));
    double few[8] = {0};
    double *law = source->phases <= QL_COUNT(few) ? few : ql_doubles(work, source->phases);
    if (!law)
        return QLOSS_ENOMEM;
    QL_TRY(ql_source_law(work, source, law));
    *rate = 0;
    for (size_t a = 0; a < source->phases; a++)
        *rate += law[a] * ql_phase_rate(source, a);
    *rate *= (double)ql_source_count(source);
    return QLOSS_OK;
}

int ql_offered(struct ql_work *work, const struct qloss_queue *queue, double *flow, double *other)
{
    *flow = *other = 0;
    for (size_t c = 0; c < queue->classes; c++) {
        double rate = 0;
        QL_TRY(ql_source_rate(work, &queue->sources[c], &rate));
        *(queue->sources[c].background ? other : flow) += rate;
    }
    if (!(*flow > 0))
        return QL_FAIL(work, QLOSS_EINVAL,
                       "the flow sends no packets in the long run; give a rate above 0 in a state "
                       "that recurs");
    return QLOSS_OK;
}

/* Sriram and Whitt, "Characterizing Superposition Arrival Processes in Packet Multiplexers for
 * Voice and Data", as Nagarajan, Kurose and Towsley use it. */
int ql_talker_scv(struct ql_work *work, const struct ql_talker *talker, double *scv)
{
    const double kappa = 1 / talker->on + 1 / talker->off;
    const double f = talker->on / (talker->on + talker->off);
    if (!talker->periodic) {
        const double swing = talker->peak - talker->idle;
        const double mean = f * talker->peak + (1 - f) * talker->idle;
        *scv = 1 + 2 * f * (1 - f) * swing * swing / (kappa * mean);
        return QLOSS_OK;
    }
    const double stop = 1 / (talker->on * talker->peak);
    if (talker->idle > 0 || stop > 1)
        return QL_FAIL(work, QLOSS_EINVAL,
                       "periodic on/off sources need idle=0, and at least 1 packet in a mean on "
                       "period (peak x on); change these, or use emit=poisson");
    *scv = stop * (2 - stop) * pow(talker->peak / kappa, 2);
    return QLOSS_OK;
}
