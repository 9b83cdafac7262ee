#include "queue/request.h"

#include <math.h>

/* A geometric block is longer than this many means with a probability below 1e-19. */
enum { LONGEST_IN_MEANS = 44 };

static const double LAST_TAIL = 1e-12;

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

void ql_judge_answers(const struct ql_request *request, size_t K, struct ql_trial *trial)
{
    const struct ql_block *block = request->block;
    double least = 1;
    if (request->P_time)
        least = smallest(request->P_time, K + 1, smallest(request->P_arrival, K + 1, least));
    if (block)
        least = smallest(block->P, block->rows,
                         smallest(block->tail, block->rows - (block->n > 0), least));
    trial->others = log(fmax(least, QL_TINY));
    if (request->measures) {
        trial->loss = request->measures->log10_loss * M_LN10;
        /* A packet ends a run of losses with the chance loss / mean_burst. */
        const double burst = request->loss_only ? 1 : fmax(request->measures->mean_burst, 1);
        trial->smallest = fmin(trial->others, trial->loss - log(burst));
    } else {
        trial->loss = log(fmax(block ? block->tail[0] : request->P_arrival[K], QL_TINY));
        trial->smallest = trial->others;
    }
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
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "K: %zu is past the limit of %zu; only the loss table with exponential "
                       "service and no block, the bounds and the fluid queue go to %d",
                       K, most_K, QL_MAX_K);
    if (block &&
        (block->n > QL_MAX_BLOCK || block->mean > QL_MAX_BLOCK || block->stride > QL_MAX_STRIDE))
        return QL_FAIL(work, QLOSS_ELIMIT, "n: the block or its stride is past the limit of %d",
                       QL_MAX_BLOCK);
    return QLOSS_OK;
}

size_t ql_block_span(const struct ql_block *block)
{
    const size_t n = block->n ? block->n : (size_t)(LONGEST_IN_MEANS * block->mean);
    return (n - 1) * block->stride + 1;
}

size_t ql_block_depth(const struct ql_block *block, size_t K, bool background)
{
    return background ? K : ql_min(K, ql_block_span(block));
}

bool ql_block_ends(const struct ql_block *block, size_t j)
{
    return block->n == 0 && block->until_tail &&
           (block->tail[j] < LAST_TAIL * block->tail[0] || block->tail[j] == 0);
}

void ql_sum_tails(const double *P, size_t rows, double *tail)
{
    tail[rows - 1] = 0;
    for (size_t j = rows - 1; j > 0; j--)
        tail[j - 1] = tail[j] + P[j];
}
