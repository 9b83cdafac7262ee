#include "traffic/source.h"

#include "numeric/matrix.h"

#include <float.h>
#include <math.h>
#include <string.h>

size_t ql_reach(size_t n, const double *Q, size_t from, bool backward, bool *marked, size_t *stack)
{
    size_t found = 1;
    size_t depth = 0;
    marked[from] = true;
    stack[depth++] = from;
    while (depth > 0) {
        const size_t a = stack[--depth];
        for (size_t b = 0; b < n; b++) {
            if (!marked[b] && Q[backward ? b * n + a : a * n + b] > 0) {
                marked[b] = true;
                stack[depth++] = b;
                found++;
            }
        }
    }
    return found;
}

int ql_closed_class(struct ql_work *work, size_t n, const double *Q, bool *closed)
{
    bool *marked = ql_alloc(work, n, sizeof *marked);
    size_t *stack = ql_alloc(work, n, sizeof *stack);
    if (work->failed)
        return QLOSS_ENOMEM;
    /* The last state that leads to no earlier root lies in a closed class. */
    size_t root = 0;
    for (size_t a = 0; a < n; a++) {
        if (!marked[a]) {
            root = a;
            ql_reach(n, Q, a, true, marked, stack);
        }
    }
    memset(marked, 0, n * sizeof *marked);
    ql_reach(n, Q, root, true, marked, stack);
    for (size_t a = 0; a < n; a++)
        if (!marked[a])
            return QL_FAIL(work, QLOSS_EINVAL,
                           "phase %zu never leads to phase %zu, so there are two closed classes "
                           "and no one long-run law; add a switching rate between them",
                           a + 1, root + 1);
    memset(closed, 0, n * sizeof *closed);
    ql_reach(n, Q, root, false, closed, stack);
    return QLOSS_OK;
}

static bool is_rate(double x)
{
    return x >= 0 && isfinite(x);
}

static int check(struct ql_work *work, const struct qloss_source *source)
{
    const size_t n = source->phases;
    if (n == 0 || !source->rates || (n > 1 && !source->Q))
        return QL_FAIL(work, QLOSS_EINVAL, "a source needs phases, rates and Q");
    if (n > QL_MAX_PHASES || source->count > QL_MAX_SOURCES)
        return QL_FAIL(work, QLOSS_ELIMIT, "past the limit of %d phases or %d sources",
                       QL_MAX_PHASES, QL_MAX_SOURCES);
    for (size_t a = 0; a < n; a++) {
        bool valid = is_rate(source->rates[a]);
        for (size_t b = 0; b < n; b++)
            valid = valid && is_rate(ql_switching(source, a, b));
        if (!valid)
            return QL_FAIL(work, QLOSS_EINVAL, "a rate of phase %zu is negative or not finite",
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
    QL_TRY(ql_closed_class(work, n, source->Q, closed));
    size_t anchor = 0;
    for (size_t a = 0; a < n; a++) {
        anchor = closed[a] && (a <= n / 2 || !closed[anchor]) ? a : anchor;
        for (size_t b = 0; b < n; b++)
            QL_AT(Q, a, b) = ql_switching(source, a, b);
    }
    QL_TRY(ql_gth(work, Q, anchor, law));
    ql_release(work, mark);
    return QLOSS_OK;
}

double ql_fastest(const struct qloss_source *source, const double *law)
{
    double fastest = 0;
    for (size_t a = 0; a < source->phases; a++)
        fastest = law[a] > 0 ? fmax(fastest, source->rates[a]) : fastest;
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
    double few[8];
    double *law = source->phases <= QL_COUNT(few) ? few : ql_doubles(work, source->phases);
    if (!law)
        return QLOSS_ENOMEM;
    QL_TRY(ql_source_law(work, source, law));
    *rate = 0;
    for (size_t a = 0; a < source->phases; a++)
        *rate += law[a] * source->rates[a];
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
        return QL_FAIL(work, QLOSS_EINVAL, "the flow's rates are all 0 in the long run");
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
                       "periodic talkers need idle=0 and peak x on of at least 1 packet; "
                       "Poisson talkers have no such need");
    *scv = stop * (2 - stop) * pow(talker->peak / kappa, 2);
    return QLOSS_OK;
}
