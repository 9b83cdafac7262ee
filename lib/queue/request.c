#include "queue/request.h"
#include "numeric/root.h"

#include <math.h>
#include <string.h>

void ql_set_loss(struct qloss_measures *measures, struct ql_wide lost, double kept)
{
    const double offered = kept + ql_wide_double(lost);
    const struct ql_wide loss = ql_wide_div(lost, ql_wide(offered, 0));
    measures->loss = ql_wide_double(loss);
    measures->log10_loss =
        (2 * kept < offered ? log1p(-kept / offered) : ql_wide_log(loss)) / M_LN10;
}

static double smallest(const double *P, size_t count, double least)
{
    for (size_t i = 0; i < count; i++)
        least = fmin(least, P[i]);
    return least;
}

/* Goes through the members of the measures as an array, so that none can be forgotten. Times are
 * counted in services. A probe of a search needs only the loss. */
static void fill_trial_from_measures(const struct ql_request *request, double mu,
                                     struct ql_trial *trial)
{
    struct qloss_measures measures = *request->measures;
    double all[sizeof measures / sizeof(double)];
    _Static_assert(QL_COUNT(all) <= QL_FURTHER_RESULTS, "a trial must hold every measure");
    trial->loss = measures.log10_loss * M_LN10;
    /* A packet ends a run of losses with the chance loss / mean_burst. */
    const double burst = request->loss_only ? 1 : fmax(measures.mean_burst, 1);
    measures.loss = measures.log10_loss = 0;
    measures.mean_wait *= mu;
    measures.percentile_wait *= mu;
    if (ql_is_probe(log(request->enough)))
        measures = (struct qloss_measures){0};
    memcpy(all, &measures, sizeof all);
    for (size_t i = 0; i < QL_COUNT(all); i++) {
        trial->further[i] = log(fmax(all[i], QL_TINY));
        /* A measure that is about as large as the loss is covered by the rule for the loss. */
        if (all[i] > 0 && (trial->further[i] < trial->loss - 1 || all[i] == measures.late))
            trial->smallest_further = fmin(trial->smallest_further, trial->further[i]);
    }
    trial->smallest = fmin(trial->smallest_further, trial->loss - log(burst));
}

void ql_judge_answers(const struct ql_request *request, size_t K, double mu, struct ql_trial *trial)
{
    const struct ql_block *block = request->block;
    double least = 1;
    if (request->P_time)
        least = smallest(request->P_time, K + 1, smallest(request->P_arrival, K + 1, least));
    if (block)
        least = smallest(block->P, block->rows,
                         smallest(block->tail, block->rows - (block->n > 0), least));
    trial->smallest_further = log(fmax(least, QL_TINY));
    trial->smallest = trial->smallest_further;
    if (request->measures)
        fill_trial_from_measures(request, mu, trial);
    else
        trial->loss = log(fmax(block ? block->tail[0] : request->P_arrival[K], QL_TINY));
}

int ql_request_check(struct ql_work *work, const struct ql_request *request, size_t K,
                     size_t most_K)
{
    const struct ql_block *block = request->block;
    if (K < 1 || (block && (block->stride < 1 || (block->n < 1 && !(block->mean >= 1)))))
        return QL_FAIL(work, QLOSS_EINVAL, "K, the block and its stride must be at least 1");
    if (block || request->P_time)
        most_K = QL_MAX_LEVELS;
    if (K > most_K)
        return QL_FAIL(
            work, QLOSS_ELIMIT,
            "K: %zu is over the limit of %zu; K can go up to %d only for the loss table with "
            "exponential service and no block, or in the fluid model and its bounds",
            K, most_K, QL_MAX_K);
    if (block &&
        (block->n > QL_MAX_BLOCK || block->mean > QL_MAX_BLOCK || block->stride > QL_MAX_STRIDE))
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "n: the block length or the stride is over the limit of %d", QL_MAX_BLOCK);
    return QLOSS_OK;
}

struct quantile {
    struct ql_work *work;
    const struct ql_solved *solved;
    struct ql_wide share;
    int status;
};

/* Has the sign of late(t) - share, and stays finite. */
static double excess(double seconds, void *context)
{
    struct quantile *q = context;
    struct ql_wide late = q->share;
    if (q->status == QLOSS_OK)
        q->status = q->solved->late(q->work, q->solved->state, seconds, &late);
    return fmax(ql_wide_log(ql_wide_div(late, q->share)), log(QL_TINY));
}

static int find_percentile(struct ql_work *work, const struct ql_solved *solved, double percentile,
                           struct qloss_measures *measures)
{
    struct quantile q = {work, solved, ql_wide(ql_typed_difference(100, percentile) / 100, 0),
                         QLOSS_OK};
    if (percentile == 100) {
        measures->percentile_wait = solved->longest_wait;
        return isinf(solved->longest_wait) ? QL_FAIL(work, QLOSS_ENOANSWER,
                                                     "with exponential service there is no maximum "
                                                     "waiting time; ask for a percentile below 100")
                                           : QLOSS_OK;
    }
    if (!(excess(0, &q) > 0 && measures->mean_wait > 0))
        return q.status;
    double low = 0;
    double high = measures->mean_wait;
    while (excess(high, &q) > 0) {
        low = high;
        high *= 2;
    }
    const int status = ql_find_root(work, excess, &q, low, high, 1e-13, &measures->percentile_wait);
    return q.status == QLOSS_OK ? status : q.status;
}

int ql_ask(struct ql_work *work, const struct ql_solved *solved, const struct ql_request *request)
{
    struct qloss_measures *measures = request->measures;
    if (request->P_time)
        solved->levels(solved->state, request->P_time, request->P_arrival);
    if (measures) {
        *measures = (struct qloss_measures){0};
        QL_TRY(solved->measures(work, solved->state, measures));
        if (!request->loss_only)
            QL_TRY(solved->bursts(work, solved->state, measures));
        struct ql_wide late = {0, 0};
        if (request->late)
            QL_TRY(solved->late(work, solved->state, request->deadline, &late));
        measures->late = fmin(ql_wide_double(late), 1);
        if (request->percentile > 0)
            QL_TRY(find_percentile(work, solved, request->percentile, measures));
    }
    return request->block ? solved->block(work, solved->state, request->block) : QLOSS_OK;
}
