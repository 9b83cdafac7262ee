#include "channel/tally.h"
#include "numeric/matrix.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

enum { FEW_BURSTS = 5 }; /* fewer bursts say little about how large a burst can be */

int ql_tally_new(struct ql_work *work, const struct ql_block *block, const gsl_rng *random,
                 struct ql_tally *tally)
{
    *tally = (struct ql_tally){.block = block, .random = random};
    if (!block)
        return QLOSS_OK;
    tally->recent = ql_alloc(work, block->n * block->stride, sizeof *tally->recent);
    tally->losses = ql_alloc(work, block->stride, sizeof *tally->losses);
    double *all = ql_doubles(work, QL_MOST_BATCHES * (block->room + 1));
    for (size_t b = 0; all && b < QL_MOST_BATCHES; b++)
        tally->blocks[b] = all + b * (block->room + 1);
    return all ? QLOSS_OK : QLOSS_ENOMEM;
}

void ql_tally_block(struct ql_tally *tally, bool lost)
{
    const struct ql_block *block = tally->block;
    size_t *losses = &tally->losses[tally->residue];
    tally->residue = tally->residue + 1 < block->stride ? tally->residue + 1 : 0;
    *losses += lost;
    if (block->n) {
        *losses -= tally->recent[tally->at];
        tally->recent[tally->at] = lost;
        tally->at = tally->at + 1 < block->n * block->stride ? tally->at + 1 : 0;
        tally->blocks[tally->batch][*losses] += ++tally->seen > (block->n - 1) * block->stride;
    } else if (gsl_rng_uniform(tally->random) * block->mean < 1) {
        tally->blocks[tally->batch][ql_min(*losses, block->room)]++;
        *losses = 0;
    }
}

static void clear_batch(struct ql_tally *tally, size_t b)
{
    tally->offered[b] = tally->lost[b] = 0;
    if (tally->block)
        memset(tally->blocks[b], 0, (tally->block->room + 1) * sizeof(double));
}

void ql_tally_clear(struct ql_tally *tally)
{
    clear_batch(tally, 0);
    tally->batch = 0;
}

void ql_tally_join(struct ql_tally *tally)
{
    for (size_t b = 1; b < QL_MOST_BATCHES; b++) {
        tally->offered[b / 2] += tally->offered[b];
        tally->lost[b / 2] += tally->lost[b];
        for (size_t j = 0; tally->block && j <= tally->block->room; j++)
            tally->blocks[b / 2][j] += tally->blocks[b][j];
        clear_batch(tally, b);
    }
    tally->batch = QL_MOST_BATCHES / 2;
}

/* Hits among trials, in each batch. */
struct sample {
    const double *hits, *trials;
    size_t batches;
    double tail;    /* the probability outside each end of the interval */
    double t;       /* Student's quantile for that */
    double cluster; /* the size of a burst of hits that the sample may have missed */
    double hurst;   /* as in struct ql_tally */
};

static struct sample new_sample(const double *trials, double confidence, double cluster)
{
    struct sample s = {NULL, trials, 0, (1 - confidence) / 2, 0, cluster, 0};
    for (size_t b = 0; b < QL_MOST_BATCHES; b++)
        if (trials[b] > 0)
            s.batches = b + 1;
    s.t = s.batches > 1 ? gsl_cdf_tdist_Qinv(s.tail, (double)s.batches - 1) : 0;
    return s;
}

/* With a Hurst parameter H, the sum of n batches has n^(2H) times the variance of one batch. Their
 * sample variance is also too low, by the factor (n - n^(2H-1)) / (n - 1). See Beran, "Statistics
 * for Long-Memory Processes". Returns the factor that corrects both. */
static double long_range_factor(double hurst, double n)
{
    const double excess = pow(n, 2 * hurst - 1);
    return excess * (n - 1) / (n - excess);
}

/* Estimates a fraction and its confidence interval. The rarer outcome is modelled as a Poisson
 * number of equal bursts, whose size explains the variance between batches. That number gets Byar's
 * interval, with Student's quantile. With many bursts this is the usual t interval. With few bursts
 * it is skewed upward. */
static struct ql_estimate estimate(const struct sample *s, double *bursts)
{
    const double trials = ql_sum(s->trials, s->batches);
    const double hits = ql_sum(s->hits, s->batches);
    const double p = hits / trials;
    *bursts = 0;
    if (s->batches < 2)
        return (struct ql_estimate){p, 0, 1};
    double variance = 0;
    for (size_t b = 0; b < s->batches; b++)
        variance +=
            pow(s->hits[b] - p * s->trials[b], 2) * (double)s->batches / (double)(s->batches - 1);
    if (s->hurst > 0)
        variance *= long_range_factor(s->hurst, (double)s->batches);
    const double rare = fmin(hits, trials - hits);
    double low = 0;
    double high = 0;
    if (rare > 0) {
        const double k = *bursts = rare * rare / fmax(variance, 1);
        low = rare * pow(fmax(1 - 1 / (9 * k) - s->t / (3 * sqrt(k)), 0), 3);
        high = rare * (k + 1) / k * pow(1 - 1 / (9 * (k + 1)) + s->t / (3 * sqrt(k + 1)), 3);
    }
    if (*bursts < FEW_BURSTS)
        high = fmax(high, rare - log(s->tail) * s->cluster);
    low /= trials;
    high = fmin(high / trials, 1);
    return rare == hits ? (struct ql_estimate){p, low, high}
                        : (struct ql_estimate){p, 1 - high, 1 - low};
}

struct ql_estimate ql_tally_loss(const struct ql_tally *tally, double confidence, double cluster,
                                 double *bursts)
{
    struct sample s = new_sample(tally->offered, confidence, cluster);
    s.hits = tally->lost;
    s.hurst = tally->hurst;
    return estimate(&s, bursts);
}

int ql_tally_table(struct ql_work *work, const struct ql_tally *tally, double confidence,
                   double cluster, struct ql_block *block, double *P_low, double *P_high)
{
    double trials[QL_MOST_BATCHES];
    double hits[QL_MOST_BATCHES];
    for (size_t b = 0; b < QL_MOST_BATCHES; b++)
        trials[b] = ql_sum(tally->blocks[b], block->room + 1);
    const double total = ql_sum(trials, QL_MOST_BATCHES);
    if (total == 0)
        return QL_FAIL(
            work, QLOSS_ENOANSWER,
            "there are too few packets to fill one block; use more packets, or a shorter block");
    struct sample s = new_sample(trials, confidence,
                                 block->n ? cluster + (double)(block->n * block->stride)
                                          : 1 + cluster / block->mean);
    s.hits = hits;
    s.hurst = tally->hurst;
    double left = total;
    for (size_t j = 0; j < block->room && (j == 0 || !ql_block_ends(block, j - 1)); j++) {
        for (size_t b = 0; b < QL_MOST_BATCHES; b++)
            hits[b] = tally->blocks[b][j];
        double bursts = 0;
        const struct ql_estimate P = estimate(&s, &bursts);
        left -= ql_sum(hits, QL_MOST_BATCHES); /* whole numbers, so this is exact */
        block->P[j] = P.value;
        block->tail[j] = left / total;
        P_low[j] = P.low;
        P_high[j] = P.high;
        block->rows = j + 1;
    }
    return QLOSS_OK;
}

struct ql_estimate ql_estimate_share(const double *hits, const double *trials, double confidence,
                                     double cluster)
{
    struct sample s = new_sample(trials, confidence, cluster);
    double bursts = 0;
    s.hits = hits;
    return estimate(&s, &bursts);
}

/* Once the ring is filled with packets of this run, each further packet only adds to one count. */
void ql_tally_run(struct ql_tally *tally, bool lost, uint64_t count)
{
    const struct ql_block *block = tally->block;
    tally->offered[tally->batch] += (double)count;
    tally->lost[tally->batch] += lost ? (double)count : 0;
    if (!block)
        return;
    const uint64_t each = ql_min(count, block->n * block->stride);
    for (uint64_t i = 0; i < each; i++)
        ql_tally_block(tally, lost);
    tally->blocks[tally->batch][lost ? block->n : 0] += (double)(count - each);
}
