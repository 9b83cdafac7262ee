#include "fluid/drift.h"
#include "numeric/doubling.h"
#include "numeric/root.h"
#include "numeric/simd.h"
#include "queue/request.h"
#include "traffic/superpose.h"

#include <math.h>

/* Slow phases that together send less than this share of the packets do not set the spacing. */
static const double FAIR_SHARE = 0.2;

double ql_phase_drift(const struct ql_map *map, size_t f, double mu)
{
    const double drift = map->flow[f] - mu;
    return fabs(drift) <= QL_NO_DRIFT * mu ? 0 : drift;
}

struct laws {
    const struct qloss_queue *queue;
    double **law; /* by class */
};

/* The mean rate under the tilted law, less mu. */
static double excess(double tilt, void *context)
{
    const struct laws *laws = context;
    double rate = 0;
    for (size_t c = 0; c < laws->queue->classes; c++) {
        const struct qloss_source *source = &laws->queue->sources[c];
        double *tilted = laws->law[c] + source->phases;
        ql_tilt_law(source, laws->law[c], tilt, tilted);
        for (size_t a = 0; a < source->phases; a++)
            rate += (double)ql_source_count(source) * tilted[a] * source->rates[a];
    }
    return rate - laws->queue->mu;
}

/* The packets per second from all the phases in which one source sends at most at `rate`. */
static double sent_up_to(const struct laws *laws, double rate)
{
    double sent = 0;
    for (size_t c = 0; c < laws->queue->classes; c++) {
        const struct qloss_source *source = &laws->queue->sources[c];
        for (size_t a = 0; a < source->phases; a++)
            if (source->rates[a] <= rate)
                sent += (double)ql_source_count(source) * laws->law[c][a] * source->rates[a];
    }
    return sent;
}

/* The lowest rate of one source that, with the rates below it, sends a fair share of the packets.
 */
static double slowest_fair_rate(const struct laws *laws, double mean_rate)
{
    double slowest = INFINITY;
    for (size_t c = 0; c < laws->queue->classes; c++) {
        const struct qloss_source *source = &laws->queue->sources[c];
        for (size_t a = 0; a < source->phases; a++)
            if (source->rates[a] < slowest &&
                sent_up_to(laws, source->rates[a]) >= FAIR_SHARE * mean_rate)
                slowest = source->rates[a];
    }
    return slowest;
}

/* Finds the peak rate, the talkers that fill the link and, if the peak overloads, the tilt. */
static int survey_sources(struct ql_work *work, struct ql_drift *model, double *peak)
{
    const struct qloss_queue *queue = model->queue;
    struct laws laws = {queue, ql_alloc(work, queue->classes, sizeof(double *))};
    *peak = model->tilt = 0;
    for (size_t c = 0; c < queue->classes; c++) {
        const struct qloss_source *source = &queue->sources[c];
        double *law = ql_doubles(work, 2 * source->phases);
        if (!law)
            return QLOSS_ENOMEM;
        QL_TRY(ql_source_law(work, source, laws.law[c] = law));
        *peak += ql_fastest(source, law) * (double)ql_source_count(source);
    }
    model->talkers = queue->mu / slowest_fair_rate(&laws, model->rate);
    if (*peak <= queue->mu * (1 + QL_NO_DRIFT) || excess(0, &laws) >= 0)
        return QLOSS_OK;
    double high = 1 / *peak;
    while (excess(high, &laws) <= 0)
        high *= 4;
    return ql_find_root(work, excess, &laws, 0, high, 1e-3, &model->tilt);
}

static int around_mu(struct ql_work *work, void *context, double log_cut, struct ql_map *map)
{
    const struct ql_drift *model = context;
    return ql_superpose(work, model->queue, &(struct ql_cut){log_cut, model->tilt, QL_MAX_PHASES},
                        map);
}

static int bufferless(struct ql_work *work, const struct ql_map *map, void *context,
                      struct ql_trial *trial)
{
    struct ql_drift *model = context;
    struct ql_wide lost = ql_wide(0, 0);
    for (size_t f = 0; f < map->phases; f++) {
        const double drift = ql_phase_drift(map, f, model->queue->mu);
        if (drift > 0)
            lost =
                ql_wide_add(lost, ql_wide_times(ql_wide_exp(map->log_pi[f]), drift / model->rate));
    }
    trial->loss = model->log_bufferless = ql_wide_log(lost);
    trial->smallest = lost.mantissa > 0 ? 0 : -INFINITY;
    return ql_check_memory(work, sizeof(double) *
                                     (double)(QL_DOUBLING_MATRICES * map->phases * map->phases));
}

int ql_drift_prepare(struct ql_work *work, struct ql_drift *model)
{
    const struct qloss_queue *queue = model->queue;
    double other = 0;
    double peak = 0;
    if (model->K > QL_MAX_K)
        return QL_FAIL(work, QLOSS_ELIMIT, "K: %g is over the limit of %d", model->K, QL_MAX_K);
    QL_TRY(ql_offered(work, queue, &model->rate, &other));
    QL_TRY(survey_sources(work, model, &peak));
    model->log_bufferless = -INFINITY;
    model->reaches_mu = peak >= queue->mu * (1 - QL_NO_DRIFT);
    if (peak <= queue->mu * (1 + QL_NO_DRIFT))
        return QLOSS_OK;
    return ql_truncated(work, queue,
                        &(struct ql_truncation){bufferless, model, 0, -INFINITY, around_mu, 0});
}

int ql_drift_solve(struct ql_work *work, const struct ql_drift *model,
                   const struct ql_truncation *job)
{
    const unsigned mode = ql_flush_begin();
    const int status = ql_truncated(work, model->queue, job);
    ql_flush_end(mode);
    return status;
}
