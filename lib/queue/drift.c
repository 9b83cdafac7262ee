#include "queue/drift.h"

#include "numeric/doubling.h"
#include "numeric/simd.h"
#include "queue/request.h"

#include <math.h>

static const double NO_DRIFT = 1e-12; /* of mu */

double ql_phase_drift(const struct ql_mmpp *mmpp, size_t f, double mu)
{
    const double drift = mmpp->flow[f] - mu;
    return fabs(drift) <= NO_DRIFT * mu ? 0 : drift;
}

static int bufferless(struct ql_work *work, const struct ql_mmpp *mmpp, void *context,
                      double *log_loss)
{
    struct ql_drift *model = context;
    double log_largest = -INFINITY;
    for (size_t f = 0; f < mmpp->phases; f++)
        if (ql_phase_drift(mmpp, f, model->queue->mu) > 0)
            log_largest = fmax(log_largest, mmpp->log_pi[f]);
    double sum = 0;
    for (size_t f = 0; f < mmpp->phases; f++) {
        const double drift = ql_phase_drift(mmpp, f, model->queue->mu);
        sum += drift > 0 ? exp(mmpp->log_pi[f] - log_largest) * drift : 0;
    }
    *log_loss = model->log_bufferless = log_largest + log(sum / model->rate);
    model->underflows = *log_loss < log(QL_LEAST_MANTISSA) && (isfinite(*log_loss) || !mmpp->whole);
    if (model->underflows)
        return QLOSS_OK;
    return ql_afford(work,
                     sizeof(double) * (double)(QL_DOUBLING_MATRICES * mmpp->phases * mmpp->phases));
}

int ql_drift_prepare(struct ql_work *work, struct ql_drift *model)
{
    const struct qloss_queue *queue = model->queue;
    double other = 0;
    if (model->K > QL_MAX_K)
        return QL_FAIL(work, QLOSS_ELIMIT, "K: %g is past the limit of %d", model->K, QL_MAX_K);
    QL_TRY(ql_offered(work, queue, &model->rate, &other));
    double peak = 0;
    for (size_t c = 0; c < queue->classes; c++) {
        double fastest = 0;
        for (size_t a = 0; a < queue->sources[c].phases; a++)
            fastest = fmax(fastest, queue->sources[c].rates[a]);
        peak += fastest * (double)ql_source_count(&queue->sources[c]);
    }
    model->log_bufferless = -INFINITY;
    model->reaches_mu = peak >= queue->mu * (1 - NO_DRIFT);
    if (peak <= queue->mu * (1 + NO_DRIFT))
        return QLOSS_OK;
    return ql_truncated(
        work, queue,
        &(struct ql_truncation){bufferless, model, 0, log(fmax(model->enough, QL_TINY))});
}

int ql_drift_solve(struct ql_work *work, const struct ql_drift *model, struct ql_truncation job)
{
    job.log_guess = isinf(model->log_bufferless) ? 0 : model->log_bufferless;
    job.log_enough = fmax(job.log_enough, log(model->enough));
    const unsigned mode = ql_flush_begin();
    const int status = ql_truncated(work, model->queue, &job);
    ql_flush_end(mode);
    return status;
}
