/* Chooses the form in which a block is computed. */
#include "block/chain.h"
#include "block/series.h"
#include "numeric/simd.h"

#include <math.h>

/* The steps of a chain wait on memory and on each other. Measured per multiply-add, they are
 * about this many times slower than the convolutions. */
static const double STEP_PENALTY = 4;

/* A walk of fewer columns does not fill a vector, so it takes as long as one of this many. */
static const double LEAST_WIDTH = 6;

/* Most burst lengths are skipped as negligible. About this fraction of the convolutions remains. */
static const double BURSTS_KEPT = 0.25;

/* If losses come in bursts, the renewal form's walk is slower by this factor. Its columns then
 * exceed the cache, and the direct form's do not. */
static const double BURST_WALK_PENALTY = 1.5;

static double kernels(const struct ql_chain *chain, const struct ql_block *block)
{
    return (double)ql_longest_burst(chain, block) *
           pow((double)ql_chain_exits(chain, block->stride) + 1, 2);
}

static double walk_bytes(const struct ql_chain *chain, size_t columns)
{
    return sizeof(double) * (double)(chain->phases * chain->levels + chain->scratch) *
           (double)ql_walk_width(chain, columns);
}

static bool has_bursts(const struct ql_chain *chain, const struct ql_block *block)
{
    return chain->exits && block->stride == 1;
}

static double renewal_bytes(const struct ql_chain *chain, const struct ql_block *block)
{
    const size_t exits = ql_chain_exits(chain, block->stride);
    const double span = block->n ? (double)block->n + 2 * QL_CONVOLVE_PAD : 0;
    const double more =
        has_bursts(chain, block) ? kernels(chain, block) : (double)ql_series_count(block->n, exits);
    return walk_bytes(chain, exits + 1) + sizeof(double) * (kernels(chain, block) + more) * span;
}

static double direct_bytes(const struct ql_chain *chain, const struct ql_block *block)
{
    return walk_bytes(chain, ql_panel_columns(chain, block->n)) +
           sizeof(double) * (double)(block->n * chain->phases);
}

double ql_block_bytes(const struct ql_chain *chain, const struct ql_block *block)
{
    return fmin(renewal_bytes(chain, block), block->n ? direct_bytes(chain, block) : INFINITY);
}

/* The share of the block's steps that leave out low levels. Over those steps, the number of levels
 * that are followed falls evenly to none. */
static double narrowing(const struct ql_chain *chain, const struct ql_block *block)
{
    return chain->next_above ? fmin((double)chain->levels / (double)ql_block_span(block), 1) : 0;
}

double ql_direct_cost(const struct ql_chain *chain, const struct ql_block *block)
{
    const double n = (double)block->n;
    const double x = narrowing(chain, block);
    const double columns = n / 2 * (1 - x + x * x / 3) + QL_LANES * (1 - x / 2);
    return n * columns * STEP_PENALTY * chain->cost * (double)block->stride;
}

double ql_renewal_cost(const struct ql_chain *chain, const struct ql_block *block)
{
    const size_t exits = ql_chain_exits(chain, block->stride);
    const double n = (double)block->n;
    const double width = fmax((double)ql_walk_width(chain, exits + 1), LEAST_WIDTH);
    const double steps = n * (1 - narrowing(chain, block) / 2);
    const double walk = steps * width * STEP_PENALTY * chain->cost * (double)block->stride;
    if (!has_bursts(chain, block))
        return walk + ql_series_cost(block->n, exits);
    const double into_bursts = STEP_PENALTY * kernels(chain, block) * (double)chain->phases * n;
    const double convolutions = kernels(chain, block) * n * pow(n + QL_CONVOLVE_PAD, 2) / 6;
    return BURST_WALK_PENALTY * walk + into_bursts + BURSTS_KEPT * convolutions;
}

int ql_chain_block(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block)
{
    if (block->n == 0)
        return ql_block_geometric(work, chain, block);
    const double direct = ql_direct_cost(chain, block);
    const double renewal = ql_renewal_cost(chain, block);

    /* Use the faster form. If it needs too much memory, use the form that needs less. Only the
     * direct form also gives P(j,k) for k < n. */
    bool renew = renewal < direct;
    if (ql_check_memory(work, renew ? renewal_bytes(chain, block) : direct_bytes(chain, block)) !=
        QLOSS_OK)
        renew = renewal_bytes(chain, block) == ql_block_bytes(chain, block);
    renew = renew && !block->shorter;
    ql_expect_work(work, renew ? renewal : direct);
    if (renew)
        QL_TRY(ql_block_renewal(work, chain, block));
    else
        QL_TRY(ql_block_direct(work, chain, block));
    block->rows = block->n + 1;
    ql_sum_tails(block->P, block->rows, block->tail);
    return QLOSS_OK;
}
