/* Maximum likelihood. Plain EM creeps, so two of its steps are extrapolated on the logs of the
 * rates: Varadhan and Roland's SQUAREM. */
#include "fit/em.h"
#include "fit/fit.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

enum { MOST_CYCLES = 200 };

static const double SETTLED = 1e-7; /* gain in log-likelihood per packet, over one cycle */
static const double RANGE = 1e15;   /* rates stay within this of the mean, so every phase recurs */

/* Each phase starts on an equal share of the gaps, in order of length, drawn halfway to the mean.
 */
static void first_model(const struct ql_em *em, double *model)
{
    const size_t m = em->phases;
    const double stay = 20; /* packets */
    const double gaps = (double)(em->trace->packets - 1);
    double below = 0;
    for (size_t a = 0, bin = 0; a < m; a++) {
        while (below + em->count[bin] < gaps * ((double)a + 0.5) / (double)m)
            below += em->count[bin++];
        const double rate = (1 + 0.1 * (double)(m - 1 - a) / (double)m) / sqrt(em->gap[bin]);
        for (size_t b = 0; b < m; b++)
            model[a * m + b] = a == b ? rate : rate / (stay * (double)(m - 1));
    }
}

static void confine(double *model, size_t size)
{
    for (size_t i = 0; i < size; i++)
        model[i] = fmin(fmax(model[i], 1 / RANGE), RANGE);
}

/* From three iterates, with a stride of at most `longest`; a stride of 1 gives the third. */
static double extrapolate(double *const x[4], size_t size, double longest)
{
    double first = 0;
    double second = 0;
    for (size_t i = 0; i < size; i++) {
        first += pow(log(x[1][i] / x[0][i]), 2);
        second += pow(log(x[2][i] * x[0][i] / (x[1][i] * x[1][i])), 2);
    }
    const double stride = fmin(fmax(sqrt(first / second), 1), longest);
    for (size_t i = 0; i < size; i++)
        x[3][i] = x[0][i] * exp(2 * stride * log(x[1][i] / x[0][i]) +
                                stride * stride * log(x[2][i] * x[0][i] / (x[1][i] * x[1][i])));
    confine(x[3], size);
    return stride;
}

/* Leaves the last model in x[0], with its log-likelihood. */
static int climb(struct ql_work *work, struct ql_em *em, double *const x[4],
                 struct ql_fitted *fitted)
{
    const size_t size = em->phases * em->phases;
    double longest = 4;
    double before = -INFINITY;
    for (size_t cycle = 0;; cycle++) {
        double middle = 0;
        double far = 0;
        QL_TRY(ql_em_step(work, em, x[0], x[1], &fitted->loglik));
        if (!isfinite(fitted->loglik))
            return QL_FAIL(work, QLOSS_ENOANSWER,
                           "the likelihood fit degenerates; try fewer phases");
        const double gain = fitted->loglik - before;
        fitted->unsettled = gain >= SETTLED;
        if (!fitted->unsettled || cycle == MOST_CYCLES)
            return QLOSS_OK;
        ql_progress(work, fmax((double)cycle / MOST_CYCLES, 0.5 * log(gain) / log(SETTLED)));
        before = fitted->loglik;
        confine(x[1], size);
        QL_TRY(ql_em_step(work, em, x[1], x[2], &middle));
        confine(x[2], size);
        const double stride = extrapolate(x, size, longest);
        QL_TRY(ql_em_step(work, em, x[3], x[0], &far));
        if (!(far >= middle))
            memcpy(x[0], x[2], size * sizeof(double));
        longest = !(far >= middle)    ? fmax(stride / 4, 1)
                  : stride == longest ? 4 * longest
                                      : longest;
        confine(x[0], size);
    }
}

int ql_fit_em(struct ql_work *work, const struct ql_trace *trace, size_t phases,
              struct ql_fitted *fitted)
{
    const size_t size = phases * phases;
    struct ql_burstiness burstiness;
    QL_TRY(ql_trace_burstiness(work, trace, &burstiness));
    if (burstiness.smooth)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists by likelihood: the trace is smoother than Poisson, which no "
                       "modulated Poisson stream is; use method=scales");
    QL_TRY(ql_fitted_new(work, phases, fitted));
    const struct ql_chunk *mark = work->newest;
    double *all = ql_doubles(work, 4 * size);
    struct ql_em em;
    QL_TRY(ql_em_new(work, trace, phases, &em));
    double *const x[4] = {all, all + size, all + 2 * size, all + 3 * size};
    first_model(&em, x[0]);
    const unsigned mode = ql_flush_begin();
    const int status = climb(work, &em, x, fitted);
    ql_flush_end(mode);
    QL_TRY(status);
    memcpy(fitted->Q, x[0], size * sizeof(double));
    for (size_t a = 0; a < phases; a++)
        fitted->rates[a] = x[0][a * phases + a];
    ql_release(work, mark);
    fitted->loglik += log(ql_trace_rate(trace));
    fitted->hurst = burstiness.hurst;
    return ql_fitted_finish(work, fitted, ql_trace_rate(trace));
}
