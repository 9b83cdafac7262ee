/* Chooses the form in which a block is computed. */
#include "block/chain.h"
#include "numeric/simd.h"

#include <math.h>

/* The steps of a chain wait on memory and on each other. Measured per multiply-add, they are
 * about this many times slower than the convolutions. */
static const double STEP_PENALTY = 4;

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

static double renewal_bytes(const struct ql_chain *chain, const struct ql_block *block)
{
    const double span = block->n ? (double)block->n + 2 * QL_CONVOLVE_PAD : 0;
    return walk_bytes(chain, ql_chain_exits(chain, block->stride) + 1) +
           sizeof(double) * kernels(chain, block) * span * (chain->exits ? 2 : 1);
}

double ql_block_bytes(const struct ql_chain *chain, const struct ql_block *block)
{
    return fmin(renewal_bytes(chain, block),
                block->n ? walk_bytes(chain, block->n + QL_LANES) : INFINITY);
}

int ql_chain_block(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block)
{
    if (block->n == 0)
        return ql_block_geometric(work, chain, block);
    const double n = (double)block->n;
    const double width = (double)ql_walk_width(chain, ql_chain_exits(chain, block->stride) + 1);
    const double step = STEP_PENALTY * chain->cost * (double)block->stride;
    const double direct = n * (n / 2 + QL_LANES) * step;
    const double renewal =
        n * width * step + kernels(chain, block) * n * pow(n + QL_CONVOLVE_PAD, 2) / 6;

    /* The faster form, unless memory allows only the other. Only the direct form passes through the
     * shorter blocks. */
    bool renew = renewal < direct;
    if (ql_check_memory(work, renew ? renewal_bytes(chain, block)
                                    : walk_bytes(chain, block->n + QL_LANES)) != QLOSS_OK)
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
