#include "block/table.h"

/* A geometric block is longer than this many means with a probability below 1e-19. */
enum { LONGEST_IN_MEANS = 44 };

static const double LAST_TAIL = 1e-12;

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
