#include "block/independent.h"
#include "numeric/wide.h"

#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_log.h>
#include <math.h>

struct ql_chance ql_block_chance(const struct ql_block *block)
{
    const double n = block->n ? (double)block->n : block->mean;
    double lost = 0;
    double kept = 0;
    for (size_t j = 0; j < block->rows; j++) {
        lost += (double)j * block->P[j];
        kept += (n - (double)j) * block->P[j];
    }
    return (struct ql_chance){lost / (lost + kept), fmax(kept, 0) / (lost + kept)};
}

/* count x log(p), where q = 1 - p. */
static double log_power(size_t count, double p, double q)
{
    if (count == 0)
        return 0;
    return (double)count * (p < q ? log(p) : log1p(-q));
}

/* A geometric block: the chances that a first loss comes, and that another follows one. */
static struct ql_chance first_loss(struct ql_chance chance, double mean)
{
    const double total = chance.lost * mean + chance.kept;
    return (struct ql_chance){chance.lost * mean / total, chance.kept / total};
}

static double log_independent(struct ql_chance chance, const struct ql_block *block, size_t j)
{
    if (block->n)
        return gsl_sf_lnchoose((unsigned)block->n, (unsigned)j) +
               log_power(j, chance.lost, chance.kept) +
               log_power(block->n - j, chance.kept, chance.lost);
    const struct ql_chance first = first_loss(chance, block->mean);
    const double again = first.lost * (block->mean - 1) / block->mean;
    const double last = first.kept + first.lost / block->mean;
    return j == 0 ? log(first.kept) : log(first.lost * last) + log_power(j - 1, again, last);
}

void ql_independent(struct ql_chance chance, struct ql_block *block)
{
    for (size_t j = 0; j < block->rows; j++)
        block->P[j] = ql_shift(exp(log_independent(chance, block, j)), 0);
    if (block->n) {
        ql_sum_tails(block->P, block->rows, block->tail);
        return;
    }
    const double first = first_loss(chance, block->mean).lost;
    for (size_t j = 0; j < block->rows; j++)
        block->tail[j] =
            ql_shift(first * pow(first * (block->mean - 1) / block->mean, (double)j), 0);
}

/* Sums P ln(P/Q) - P + Q. The added terms cancel, and leave no term negative. */
double ql_divergence(const struct ql_block *block, const struct ql_block *independent)
{
    const struct ql_chance chance = ql_block_chance(block);
    double sum = independent->tail[block->rows - 1];
    for (size_t j = 0; j < block->rows; j++) {
        const double P = block->P[j];
        const double Q = independent->P[j];
        /* When P(0) is near 1, the difference would cancel. So it is taken from the tails. */
        const double excess = j == 0 && Q > 0.5 ? independent->tail[0] - block->tail[0] : P - Q;
        if (fabs(excess) < Q / 2) {
            const double x = excess / Q;
            sum += Q * ((1 + x) * gsl_sf_log_1plusx_mx(x) + x * x);
        } else {
            sum += P > 0 ? P * (log(P) - log_independent(chance, block, j)) - excess : Q;
        }
    }
    return sum;
}

double qloss_residual(const double *P, size_t n, size_t parity)
{
    if (!P)
        return NAN;
    double lost = 0;
    for (size_t j = n; j > parity; j--)
        lost += (double)j * P[j] / (double)n;
    return lost;
}
