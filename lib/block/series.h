/* P(j,n) from the power series of the gaps between losses, for a chain that does not group its
 * losses into bursts. renewal_form.c finds the series, and calls this. */
#ifndef QL_BLOCK_SERIES_H
#define QL_BLOCK_SERIES_H

#include "base/work.h"

/* In each power series, the coefficient of x^k is for k packets that are kept. The series of an
 * array are `span` doubles apart, and each has QL_CONVOLVE_PAD zeros before it. */
struct ql_loss_series {
    size_t n, phases, span;

    /* Indexed by [phase][origin]. Coefficient k is the probability that k packets are kept, and
     * that the next is lost in that phase. The origins are the phases of the last loss, and then
     * the start of the block. */
    const double *gaps;

    /* By [phase of the last loss], and reversed: entry i is the probability that at least n - i
     * packets are kept. */
    const double *no_loss;
};

/* Fills in P[1] to P[n]. */
int ql_series_block(struct ql_work *work, const struct ql_loss_series *series, double *P);

/* The multiply-adds that it takes, and the series that it allocates. */
double ql_series_cost(size_t n, size_t phases);
size_t ql_series_count(size_t n, size_t phases);

#endif
