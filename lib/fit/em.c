/* The likeliest modulated Poisson model of a trace. */
#include "fit/em.h"
#include "fit/fit.h"
#include "fit/squarem.h"

#include <math.h>

static const double SETTLED = 1e-7; /* gain in log-likelihood per packet, over one cycle */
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

int ql_fit_em(struct ql_work *work, const struct ql_trace *trace, const struct ql_trace_fit *how,
              struct ql_fitted *fitted)
{
    const size_t phases = how->phases;
    const size_t size = phases * phases;
    struct ql_burstiness burstiness;
    QL_TRY(ql_trace_burstiness(work, trace, &burstiness));
    if (burstiness.smooth)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "no fit exists by likelihood: the trace is smoother than Poisson, which no "
                       "modulated Poisson stream is; use method=scales");
    QL_TRY(ql_fitted_new(work, phases, fitted));
    const struct ql_chunk *mark = work->newest;
    struct ql_em em;
    QL_TRY(ql_em_new(work, trace, phases, &em));
    first_model(&em, fitted->Q);
    QL_TRY(ql_squarem(work, &(struct ql_em_job){ql_em_step, &em, size, SETTLED, QL_MOST_CYCLES},
                      fitted->Q, &fitted->loglik, &fitted->unsettled));
    for (size_t a = 0; a < phases; a++)
        fitted->rates[a] = fitted->Q[a * phases + a];
    ql_release(work, mark);
    fitted->loglik += log(ql_trace_rate(trace));
    fitted->hurst = burstiness.hurst;
    return ql_fitted_finish(work, fitted, ql_trace_rate(trace));
}
