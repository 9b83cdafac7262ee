/* What follows from a table of P(j,n) alone: independence, and erasure codes. */
#ifndef QL_BLOCK_INDEPENDENT_H
#define QL_BLOCK_INDEPENDENT_H

#include "block/table.h"

/* The probabilities that a packet is lost and kept. Both are stored, as either may be tiny. */
struct ql_chance {
    double lost, kept;
};

/* The chances that give the block its mean number of losses. */
struct ql_chance ql_block_chance(const struct ql_block *block);

/* Fills in P and tail, for block->rows rows, as they are when losses are independent. */
void ql_independent(struct ql_chance chance, struct ql_block *block);

/* The Kullback-Leibler divergence of the block from the independent one, in nats. */
double ql_divergence(const struct ql_block *block, const struct ql_block *independent);

#endif
