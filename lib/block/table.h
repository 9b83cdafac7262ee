/* A table of P(j,n). */
#ifndef QL_BLOCK_TABLE_H
#define QL_BLOCK_TABLE_H

#include "base/work.h"

enum {
    QL_MAX_BLOCK = 10000, /* packets in a block, or their mean */
    QL_MAX_STRIDE = 10000,
    QL_MAX_LOSSES = 1000000 /* rows for one geometric block */
};

struct ql_block {
    size_t n;    /* 0 for a geometric length */
    double mean; /* of a geometric length */
    size_t stride;
    size_t room;     /* entries in P and tail: n + 1, or the most for a geometric block */
    bool until_tail; /* geometric: stop once the tail is below 1e-12 of its first value */
    size_t rows;     /* set to the entries filled */
    double *P, *tail;
    double *shorter; /* if not NULL, a row of n + 1 receives the P of each length from 1 to n */
};

/* The most packets of the flow that one block spans, up to a negligible chance. */
size_t ql_block_span(const struct ql_block *block);

/* How many of the top levels the block depends on. With no background, a packet that sees no more
 * than K - n cannot lead to a loss among n. */
size_t ql_block_depth(const struct ql_block *block, size_t K, bool background);

/* Whether row j of a geometric block is the last that is wanted. */
bool ql_block_ends(const struct ql_block *block, size_t j);

/* tail[j] = the sum of P after j, for j < rows. */
void ql_sum_tails(const double *P, size_t rows, double *tail);

#endif
