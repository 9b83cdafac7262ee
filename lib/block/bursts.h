/* The length of a burst of losses, for any model.
 *
 * Let s be the law of the state after a loss, T the rates at which it then moves with no packet of
 * the flow, L those with a lost packet, and k the rate of kept ones. With N(R, e) the time spent in
 * each state under the rates R before leaving at the rates e,
 *
 *     ended = s N(T, k + L 1) k           the chance that the next packet is kept
 *     further = s N(T + L, k) L 1         the mean number of losses before one is
 *
 * and mean_burst = 1/ended, gap = loss (1 + further). The states come in levels, between which T
 * moves one at a time, and which are eliminated from the bottom. Most models need only one. */
#ifndef QL_BLOCK_BURSTS_H
#define QL_BLOCK_BURSTS_H

#include "numeric/matrix.h"

enum { QL_ENDED, QL_FURTHER, QL_BURST_SUMS };

/* The caller fills in one level, adds it, and finds it zeroed for the next. */
struct ql_bursts {
    struct ql_mat quiet, lost; /* T and L within the level */
    struct ql_mat up, down;    /* T from it to the next level, and to the one before */
    double *kept;
    double *losses;               /* L 1, or more where one move stands for several losses */
    double *start[QL_BURST_SUMS]; /* s; a model may pass over a part of the burst, which differs */
    double sum[QL_BURST_SUMS];

    /* From each state of the last level: where it climbs to, the chance that it never does, and its
     * sum until then. In the last row, where s climbs to. */
    struct ql_mat below[QL_BURST_SUMS];
    struct ql_mat rates, exits;
    double *slack;
    size_t levels;
};

int ql_bursts_new(struct ql_work *work, size_t states, struct ql_bursts *bursts);
int ql_add_burst_level(struct ql_work *work, struct ql_bursts *bursts);

/* Sets mean_burst and gap, from the two sums and the loss. */
int ql_end_bursts(struct ql_work *work, const double sums[QL_BURST_SUMS],
                  struct qloss_measures *measures);

#endif
